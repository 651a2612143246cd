(* The PLC's side of the contract with dryer-scada: gate timer, limits and heartbeat fallback.

   UNTRIED ON HARDWARE. It is parsed, and run against the simulated PLC, by the project's tests only.
   It is no safety function: fire, flame, air and level interlocks must act on Discharge from outside.

   Call it once in every cycle. Times are in seconds. Scale Setpoint and HoldingTime to their registers
   outside it, and write Setpoint back to its register in the same cycle. *)
FUNCTION_BLOCK DischargeGate
VAR_INPUT
    CycleTime : LREAL;                 (* since the last call *)
    Discharge : BOOL;                  (* the sequence and the interlocks allow grain to leave *)
    Remote : BOOL;                     (* the panel's switch *)
    Heartbeat : UINT;                  (* any change is a sign of life *)
    LocalHoldingTime : LREAL := 100.0;
    MinHoldingTime : LREAL := 25.0;
    MaxHoldingTime : LREAL := 600.0;
    DischargeTime : LREAL := 1.6;      (* for which the gate is open; it is part of the holding time *)
    HeartbeatTimeout : LREAL := 10.0;
    HoldPeriod : LREAL := 600.0;       (* for which the last holding time is kept after that *)
END_VAR
VAR_IN_OUT
    Setpoint : LREAL;
END_VAR
VAR_OUTPUT
    HoldingTime : LREAL := 100.0;      (* the one in force *)
    GateOpen : BOOL;
    DischargeCount : UINT;             (* it wraps *)
    Supervised : BOOL;                 (* the heartbeat is alive *)
END_VAR
VAR
    Started : BOOL;
    SeenHeartbeat : UINT;
    Silence : LREAL := 1.0E9;
    SinceStroke : LREAL;
    OpenFor : LREAL;
END_VAR

(* What the registers held at power-up is neither a sign of life nor a wish. *)
IF NOT Started THEN
    Started := TRUE;
    SeenHeartbeat := Heartbeat;
    HoldingTime := LocalHoldingTime;
    Setpoint := LocalHoldingTime;
END_IF;

IF Heartbeat <> SeenHeartbeat THEN
    Silence := 0.0;
ELSE
    Silence := Silence + CycleTime;
END_IF;
SeenHeartbeat := Heartbeat;
Supervised := Silence <= HeartbeatTimeout;

IF (NOT Remote) OR (Silence > (HeartbeatTimeout + HoldPeriod)) THEN
    HoldingTime := LocalHoldingTime;
ELSIF Supervised AND (Setpoint >= MinHoldingTime) AND (Setpoint <= MaxHoldingTime) THEN
    HoldingTime := Setpoint;
END_IF;
(* A refused set-point then shows in the read-back, and an old one cannot return with the heartbeat. *)
Setpoint := HoldingTime;

OpenFor := OpenFor - CycleTime;
IF Discharge THEN
    (* A shortened holding time brings one stroke forward, never a burst of them. *)
    IF SinceStroke > HoldingTime THEN
        SinceStroke := HoldingTime;
    END_IF;
    SinceStroke := SinceStroke + CycleTime;
    IF SinceStroke >= HoldingTime THEN
        SinceStroke := SinceStroke - HoldingTime;
        OpenFor := DischargeTime;
        IF DischargeCount = 65535 THEN
            DischargeCount := 0;
        ELSE
            DischargeCount := DischargeCount + 1;
        END_IF;
    END_IF;
ELSE
    OpenFor := 0.0;
END_IF;
GateOpen := OpenFor > 0.0;
END_FUNCTION_BLOCK
