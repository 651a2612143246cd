(* The PLC's side of the contract with dryer-scada for metering rolls or a sweep: limits and heartbeat fallback.

   UNTRIED ON HARDWARE. It is parsed, and run against the simulated PLC, by the project's tests only.
   It is no safety function: fire, flame, air and level interlocks must act on Discharge from outside.

   Call it once in every cycle. Times are in seconds and speeds in %. Scale Setpoint and RollSpeed to their
   registers outside it, and write Setpoint back to its register in the same cycle. *)
FUNCTION_BLOCK MeteringRolls
VAR_INPUT
    CycleTime : LREAL;                 (* since the last call *)
    Discharge : BOOL;                  (* the sequence and the interlocks allow grain to leave *)
    Remote : BOOL;                     (* the panel's switch *)
    Heartbeat : UINT;                  (* any change is a sign of life *)
    InControl : BOOL := TRUE;          (* the in_control flag; while it is FALSE the heartbeat does not count *)
    LocalSpeed : LREAL := 30.0;
    MinSpeed : LREAL := 5.0;           (* fast enough that no grain stands in the heat for too long *)
    MaxSpeed : LREAL := 100.0;
    HeartbeatTimeout : LREAL := 10.0;
    HoldPeriod : LREAL := 600.0;       (* for which the last speed is kept after that *)
END_VAR
VAR_IN_OUT
    Setpoint : LREAL;
END_VAR
VAR_OUTPUT
    RollSpeed : LREAL := 30.0;         (* the one in force, also while the rolls stand: the roll_speed role *)
    DriveSpeed : LREAL;                (* for the motor's drive: RollSpeed, or 0 without Discharge *)
    Supervised : BOOL;                 (* the heartbeat is alive, and InControl is set *)
    BadSetting : BOOL;                 (* a value given to the block is not used as given; show it on the panel *)
END_VAR
VAR
    Started : BOOL;
    SeenHeartbeat : UINT;
    Silence : LREAL := 1.0E9;
    Elapsed : LREAL;
    Slowest : LREAL;
    Fastest : LREAL;
    LastSoundLocal : LREAL := 30.0;
END_VAR

(* Each test asks whether a setting is sound, so that NaN, which fails every comparison, counts as unsound. *)
BadSetting := NOT ((HeartbeatTimeout > 0.0) AND (HoldPeriod >= 0.0));
IF (CycleTime >= 0.0) AND (CycleTime <= 86400.0) THEN
    Elapsed := CycleTime;
ELSE
    Elapsed := 0.0;
    BadSetting := TRUE;
END_IF;
IF (MaxSpeed > 0.0) AND (MaxSpeed <= 100.0) THEN
    Fastest := MaxSpeed;
ELSE
    Fastest := 100.0;
    BadSetting := TRUE;
END_IF;
(* A least speed of 0 would let grain stand still in hot air, where it catches fire. *)
IF (MinSpeed > 0.0) AND (MinSpeed <= Fastest) THEN
    Slowest := MinSpeed;
ELSE
    Slowest := 5.0;
    IF Slowest > Fastest THEN
        Slowest := Fastest;
    END_IF;
    BadSetting := TRUE;
END_IF;
(* 0, a negative number or NaN is no wish for the slowest discharge, so the last sound value stays. *)
IF LocalSpeed > 0.0 THEN
    LastSoundLocal := LocalSpeed;
END_IF;
BadSetting := BadSetting OR (NOT ((LocalSpeed >= Slowest) AND (LocalSpeed <= Fastest)));

(* What the registers held at power-up is neither a sign of life nor a wish. *)
IF NOT Started THEN
    Started := TRUE;
    SeenHeartbeat := Heartbeat;
    RollSpeed := LastSoundLocal;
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
    IF (Setpoint >= Slowest) AND (Setpoint <= Fastest) THEN
        RollSpeed := Setpoint;
    END_IF;
ELSIF NOT (Remote AND (Silence <= (HeartbeatTimeout + HoldPeriod))) THEN
    RollSpeed := LastSoundLocal;
END_IF;

(* These hold for remote, held and local values alike. *)
IF RollSpeed > Fastest THEN
    RollSpeed := Fastest;
ELSIF RollSpeed < Slowest THEN
    RollSpeed := Slowest;
END_IF;
(* A refused set-point then shows in the read-back, and an old one cannot return with the heartbeat. *)
Setpoint := RollSpeed;

IF Discharge THEN
    DriveSpeed := RollSpeed;
ELSE
    DriveSpeed := 0.0;
END_IF;
END_FUNCTION_BLOCK
