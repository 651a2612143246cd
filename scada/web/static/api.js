// Calls to the server, and who we are to it.

export const me = { name: null, role: null, csrf_token: null, anonymous_read: false };
const ROLES = ["viewer", "operator", "engineer"];
export const may = (role) => ROLES.indexOf(me.role) >= ROLES.indexOf(role);

export const query = (parameters) => new URLSearchParams(
  Object.entries(parameters).flatMap(([name, value]) => [value].flat().filter((each) => each != null).map((each) => [name, each])),
).toString();

export async function call(method, route, body) {
  const headers = { "Content-Type": "application/json", "X-CSRF-Token": me.csrf_token ?? "" };
  let response;
  try {
    const signal = AbortSignal.timeout(method === "GET" ? 30000 : 10000);
    response = await fetch(`api/v1/${route}`, { method, headers, body: JSON.stringify(body), signal });
  } catch {
    throw new Error(method === "GET" || route.endsWith("/preview") ? "The dryer's computer does not answer." : "No answer came, so it is not known whether this took effect. Look before you repeat it.");
  }
  const answer = await response.json().catch(() => null);
  if (response.ok) return answer;
  const detail = answer?.detail ?? `the server answered ${response.status}`;
  throw new Error(`${detail[0].toUpperCase()}${detail.slice(1)}.`);
}

export const get = (route, parameters = {}) => call("GET", `${route}?${query(parameters)}`);
export const learnLogin = async (answer) => Object.assign(me, await answer);
