(* The PLC's side of the contract with dryer-scada: gate timer, limits, firing cap and heartbeat fallback.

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
    InControl : BOOL := TRUE;          (* the in_control flag; while it is FALSE the heartbeat does not count *)
    Firing : BOOL := TRUE;             (* the burner fires; left unwired, the cap always holds *)
    MaxFiringHoldingTime : LREAL;      (* the cap while it does; 0 for none below MaxHoldingTime *)
END_VAR
VAR_IN_OUT
    Setpoint : LREAL;
END_VAR
VAR_OUTPUT
    HoldingTime : LREAL := 100.0;      (* the one in force *)
    GateOpen : BOOL;
    DischargeCount : UINT;             (* it wraps *)
    Supervised : BOOL;                 (* the heartbeat is alive, and InControl is set *)
    BadSetting : BOOL;                 (* a time given to the block is not used as given; show it on the panel *)
END_VAR
VAR
    Started : BOOL;
    SeenHeartbeat : UINT;
    Silence : LREAL := 1.0E9;
    SinceStroke : LREAL;
    OpenFor : LREAL;
    Elapsed : LREAL;
    Opening : LREAL;
    Shortest : LREAL;
    Longest : LREAL;
    FiringCap : LREAL;
    LastSoundLocal : LREAL := 100.0;
END_VAR

(* Each test asks whether a setting is sound, so that NaN, which fails every comparison, counts as unsound. *)
BadSetting := NOT ((HeartbeatTimeout > 0.0) AND (HoldPeriod >= 0.0));
IF (CycleTime >= 0.0) AND (CycleTime <= 86400.0) THEN
    Elapsed := CycleTime;
ELSE
    Elapsed := 0.0;
    BadSetting := TRUE;
END_IF;
IF (DischargeTime > 0.0) AND (DischargeTime < 300.0) THEN
    Opening := DischargeTime;
ELSE
    Opening := 1.6;
    BadSetting := TRUE;
END_IF;
IF (MaxHoldingTime > Opening) AND (MaxHoldingTime <= 86400.0) THEN
    Longest := MaxHoldingTime;
ELSE
    Longest := 600.0;
    BadSetting := TRUE;
END_IF;
(* A holding time that is not above the discharge time would never let the gate shut. *)
IF (MinHoldingTime > Opening) AND (MinHoldingTime <= Longest) THEN
    Shortest := MinHoldingTime;
ELSE
    Shortest := Opening + Opening;
    IF Shortest > Longest THEN
        Shortest := Longest;
    END_IF;
    BadSetting := TRUE;
END_IF;
IF MaxFiringHoldingTime > 0.0 THEN
    FiringCap := MaxFiringHoldingTime;
ELSE
    FiringCap := Longest;
END_IF;
(* 0, a negative number or NaN is no wish for the fastest discharge, so the last sound value stays. *)
IF LocalHoldingTime > 0.0 THEN
    LastSoundLocal := LocalHoldingTime;
END_IF;
BadSetting := BadSetting OR (NOT ((MaxFiringHoldingTime >= 0.0) AND (FiringCap >= Shortest)));
BadSetting := BadSetting OR (NOT ((LocalHoldingTime >= Shortest) AND (LocalHoldingTime <= Longest)));

(* What the registers held at power-up is neither a sign of life nor a wish. *)
IF NOT Started THEN
    Started := TRUE;
    SeenHeartbeat := Heartbeat;
    HoldingTime := LastSoundLocal;
    Setpoint := LastSoundLocal;
END_IF;

IF InControl AND (Heartbeat <> SeenHeartbeat) THEN
    Silence := 0.0;
ELSE
    Silence := Silence + Elapsed;
END_IF;
SeenHeartbeat := Heartbeat;
Supervised := InControl AND (Silence <= HeartbeatTimeout);

IF Remote AND Supervised THEN
    IF (Setpoint >= Shortest) AND (Setpoint <= Longest) THEN
        HoldingTime := Setpoint;
    END_IF;
ELSIF NOT (Remote AND (Silence <= (HeartbeatTimeout + HoldPeriod))) THEN
    HoldingTime := LastSoundLocal;
END_IF;

(* These hold for remote, held and local values alike. Grain that stands still in hot air catches fire. *)
IF Firing AND (HoldingTime > FiringCap) THEN
    HoldingTime := FiringCap;
END_IF;
IF HoldingTime > Longest THEN
    HoldingTime := Longest;
ELSIF HoldingTime < Shortest THEN
    HoldingTime := Shortest;
END_IF;
(* A refused set-point then shows in the read-back, and an old one cannot return with the heartbeat. *)
Setpoint := HoldingTime;

OpenFor := OpenFor - Elapsed;
IF Discharge THEN
    (* A shortened holding time brings one stroke forward, never a burst of them. *)
    IF SinceStroke > HoldingTime THEN
        SinceStroke := HoldingTime;
    END_IF;
    SinceStroke := SinceStroke + Elapsed;
    IF SinceStroke >= HoldingTime THEN
        SinceStroke := SinceStroke - HoldingTime;
        OpenFor := Opening;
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
