// An OPC UA server that shares no code with asyncua. Usage: node THIS PORT FOLDER
const { OPCUAServer, OPCUACertificateManager, DataType, StatusCodes, SecurityPolicy, MessageSecurityMode } = require("node-opcua");

const [port, folder] = process.argv.slice(2);
const server = new OPCUAServer({
  port: Number(port),
  host: "127.0.0.1",
  hostname: "127.0.0.1",
  serverCertificateManager: new OPCUACertificateManager({ rootFolder: `${folder}/pki`, automaticallyAcceptUnknownCertificate: false }),
  userCertificateManager: new OPCUACertificateManager({ rootFolder: `${folder}/users` }),
  securityPolicies: [SecurityPolicy.None, SecurityPolicy.Basic256Sha256],
  securityModes: [MessageSecurityMode.None, MessageSecurityMode.SignAndEncrypt],
  allowAnonymous: false,
  userManager: { isValidUser: (name, password) => name === "dryer" && password === "harvest" },
});

(async () => {
  await server.initialize();
  const space = server.engine.addressSpace;
  space.registerNamespace("urn:something-else");
  const plc = space.registerNamespace("urn:plc");
  const add = (name, dataType, value, status = StatusCodes.Good) => {
    const node = plc.addVariable({ organizedBy: space.rootFolder.objects, nodeId: `s=${name}`, browseName: name, dataType });
    node.setValueFromSource({ dataType, value }, status);
    return node;
  };
  add("moisture", DataType.Float, 15.5);
  add("broken", DataType.Double, 99, StatusCodes.BadSensorFailure);
  add("doubtful", DataType.Double, 7, StatusCodes.UncertainSensorNotAccurate);
  const echo = add("echo", DataType.Int16, 0);
  add("setpoint", DataType.Int16, 850).on("value_changed", (data) => echo.setValueFromSource(data.value));
  await server.start();
  console.log("listening");
})();
