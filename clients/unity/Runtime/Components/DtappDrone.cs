using System;
using System.Collections.Generic;
using UnityEngine;

namespace Dtapp
{
    /// <summary>Asks for a mission, and moves a target along its current revision.</summary>
    [AddComponentMenu("dtapp/Dtapp Drone"), DefaultExecutionOrder(-10), DisallowMultipleComponent]
    public sealed class DtappDrone : MonoBehaviour
    {
        [Tooltip("Where to fly when the scene starts. Leave it empty to call Fly from a script.")]
        public Transform destination;

        [Tooltip("What your controller chases. Leave it empty to move this object itself.")]
        public Transform target;

        [Tooltip("Top speed, in m/s")]
        public float speed = 5;

        [Tooltip("Of a sphere that holds the drone, in metres")]
        public float radius = 1;

        [Tooltip("In m/s²; 0 is the daemon's default")]
        public float maxAccel;

        [Tooltip("Seconds at the destination")]
        public float dwell = 10;

        [Tooltip("The earliest take-off, in seconds on the bridge's clock")]
        public float departAt;

        [Tooltip("Higher goes first")]
        public int priority;

        [Tooltip("End at the destination")]
        public bool oneWay;

        [Tooltip("The metres that it may be off its path; 0 is the daemon's default")]
        public float margin;

        [Tooltip("The seconds that it may be behind its time; 0 is the daemon's default")]
        public float slack;

        [Tooltip("The most seconds from take-off to landing, the dwell included; 0 is no limit")]
        public float endurance;

        [Tooltip("Keep the target this many seconds ahead, for a controller that lags. At most the daemon's lead.")]
        public float lookAhead;

        [Tooltip("Tell the daemon where this object is, so that it replans if the drone strays")]
        public bool reportTelemetry = true;

        [Tooltip("Turn the target, or this object if there is none, to face along the flight")]
        public bool turnToHeading;

        [Tooltip("The fastest that the heading turns, in degrees a second")]
        public float maxTurnRate = 90;

        /// <summary>The points that were given for the latest mission, any of which it may land on.</summary>
        readonly List<Vector3> pads = new List<Vector3>();

        readonly Steering steering = new Steering();
        DtappBridge bridge;
        Mover mover;
        string droneId;
        int missionCount;

        /// <summary>The latest mission that the daemon took. By it, the daemon knows where the drone is.</summary>
        string lastAccepted;

        /// <summary>Where the daemon takes it to stand, and whether the scene has moved it from there.</summary>
        Vec3 parkedAt;
        bool hasMoved;

        bool isOpen;

        /// <summary>The status of this drone's mission has changed.</summary>
        public event Action<MissionStatus> StatusChanged;

        /// <summary>An order for one of this drone's missions was refused, and has changed nothing.</summary>
        public event Action<Refusal> Refused;

        /// <summary>The id of the latest mission, or null.</summary>
        public string MissionId { get; private set; }

        /// <summary>The status of the latest mission, or null.</summary>
        public MissionStatus Status => bridge == null ? null : bridge.Client.StatusOf(MissionId);

        /// <summary>The current revision of the latest mission, or null.</summary>
        public Trajectory Trajectory => bridge == null ? null : bridge.Client.TrajectoryOf(MissionId);

        /// <summary>
        /// What a controller should track in this fixed step, `lookAhead` included. Between flights
        /// it rests where the target is.
        /// </summary>
        public Setpoint Setpoint => steering.Setpoint;

        /// <summary>For the target as it is now, since a script may set another at any time.</summary>
        Mover Mover
        {
            get
            {
                Transform moved = target != null ? target : transform;
                if (mover != null && mover.Moved == moved) return mover;
                mover?.Release();
                return mover = new Mover(moved);
            }
        }

        DtappClient ClientForOrder
        {
            get
            {
                if (bridge == null) throw new InvalidOperationException($"dtapp: {name} has had no mission");
                return bridge.Client;
            }
        }

        /// <summary>Asks for a flight from where the drone is.</summary>
        public void Fly(Vector3 to) => Fly(transform.position, to);

        /// <summary>Asks for a flight between two points, with this component's settings.</summary>
        /// <exception cref="InvalidOperationException">The mission before has not ended.</exception>
        public void Fly(Vector3 hub, Vector3 to)
        {
            if (isOpen) throw new InvalidOperationException($"dtapp: mission {MissionId} has not ended");
            if (bridge == null)
            {
                bridge = DtappBridge.Find();
                droneId = bridge.NewId(name);
                bridge.Drones.Add(this);
                bridge.Client.StatusChanged += OnStatus;
                bridge.Client.Refused += OnRefused;
            }
            // The daemon would start from where it last knew the drone, and may be slow to believe a report.
            if (hasMoved || IsAway(hub)) Vacate();
            if (lastAccepted == null) parkedAt = hub.ToVec3();
            MissionId = FormattableString.Invariant($"{droneId}.{++missionCount}");
            pads.Clear();
            pads.Add(hub);
            pads.Add(to);
            isOpen = true;
            bridge.Client.Submit(new Mission(MissionId, hub.ToVec3(), to.ToVec3())
            {
                Drone = droneId,
                Speed = speed,
                Radius = radius,
                MaxAccel = maxAccel,
                Dwell = dwell,
                DepartAt = departAt,
                Priority = priority,
                OneWay = oneWay,
                Margin = margin > 0 ? margin : (double?)null,
                Slack = slack > 0 ? slack : (double?)null,
                Endurance = endurance > 0 ? endurance : (double?)null,
            });
        }

        /// <summary>Withdraws the mission or, after take-off, flies home.</summary>
        public void Cancel()
        {
            if (isOpen && bridge != null) bridge.Client.Cancel(MissionId);
        }

        /// <summary>Changes the latest mission, in flight too. Give at least one value; the others stay.</summary>
        /// <param name="to">The destination.</param>
        /// <param name="deliverBy">The latest arrival there, in seconds on the bridge's clock.</param>
        /// <param name="priority">Higher goes first.</param>
        /// <exception cref="InvalidOperationException">It has had no mission. So it is for each order.</exception>
        public void Change(Vector3? to = null, double? deliverBy = null, int? priority = null)
        {
            ClientForOrder.Change(MissionId, to?.ToVec3(), deliverBy, priority);
            if (to.HasValue) pads.Add(to.Value);
        }

        /// <summary>Hovers, or stays on the ground, until <see cref="Resume"/>.</summary>
        public void Hold() => ClientForOrder.Hold(MissionId);

        /// <summary>Goes on with the mission after <see cref="Hold"/>.</summary>
        public void Resume() => ClientForOrder.Resume(MissionId);

        /// <summary>Lands at the nearest free spot, which ends the mission.</summary>
        public void Land() => ClientForOrder.Land(MissionId);

        /// <summary>Where it is, or null if the daemon needs no telling.</summary>
        internal DroneReport Report()
        {
            if (!isOpen)
            {
                if (lastAccepted == null) return null;
                // It is reported from then on, since any one report may be lost or doubted.
                hasMoved |= IsAway(transform.position);
                return hasMoved ? new DroneReport { Drone = droneId, Position = Pad(transform.position) } : null;
            }
            if (Status?.State != "airborne") return null;
            // Only a body that physics moves has a velocity of its own to tell.
            Rigidbody body = target != null ? Mover.BodyOf(transform, radius) : null;
            bool isFlown = body != null && !body.isKinematic;
            return new DroneReport
            {
                Mission = MissionId,
                Position = transform.position.ToVec3(),
                Velocity = isFlown ? body.GetPointVelocity(transform.position).ToVec3() : (Vec3?)null,
            };
        }

        /// <summary>Whether this body is kinematic only because the drone moves it.</summary>
        internal bool Moves(Rigidbody body) => mover != null && mover.Moves(body);

        /// <summary>Has the daemon forget where the drone is, which frees its pad.</summary>
        void Vacate()
        {
            if (lastAccepted != null) bridge.Client.End(lastAccepted);
            lastAccepted = null;
            hasMoved = false;
        }

        Vec3 Pad(Vector3 point) => bridge.Client.Lift(point.ToVec3());

        /// <summary>The daemon starts from a hub that is within the radius. A little is left for rounding.</summary>
        bool IsAway(Vector3 point) => (Pad(point) - bridge.Client.Lift(parkedAt)).Length > radius * 0.99;

        void Start()
        {
            if (destination != null && !isOpen) Fly(destination.position);
        }

        void FixedUpdate()
        {
            Trajectory flight = isOpen ? Trajectory : null;
            double time = (bridge != null ? bridge.Now : 0) + lookAhead;
            if (isOpen) Mover.Take(this);
            bool hasLeft = flight != null && time >= flight.TakeOff;
            Vector3? position = hasLeft ? flight.Sample(time).Position.ToVector3() : (Vector3?)null;
            Mover.Move(position, steering.Steer(this, Mover.Moved, flight, time));
        }

        void OnStatus(MissionStatus status)
        {
            if (status.Mission != MissionId) return;
            bool isUnknown = status.State == "rejected" || status.State == "lost";
            if (isOpen && (!status.HasEnded || Trajectory != null)) lastAccepted = MissionId;
            if (isOpen && status.HasEnded)
            {
                isOpen = false;
                if (Trajectory != null) Park(Trajectory.Sample(Trajectory.Landing).Position);
                // One that is left in the air hovers there, as the daemon takes it to.
                if (!Mover.WouldFall(radius)) Mover.Release();
                if (status.State == "lost" || status.Reason == "ended") lastAccepted = null;
            }
            if (isUnknown || (status.State == "held" && status.Reason != "hold"))
                Debug.LogWarning($"dtapp: {MissionId} is {status.State}: {status.Detail}", this);
            StatusChanged?.Invoke(status);
        }

        void OnRefused(Refusal refusal)
        {
            // The answer to an order may come after the next mission has been asked for.
            if (refusal.Mission?.StartsWith(droneId + ".", StringComparison.Ordinal) == true) Refused?.Invoke(refusal);
        }

        /// <summary>A pad that was lifted out of its roof's voxel is returned to exactly.</summary>
        void Park(Vec3 end)
        {
            int index = pads.FindLastIndex(pad => (end - Pad(pad)).Length < 1e-3);
            Mover.Place(index >= 0 ? pads[index] : end.ToVector3());
            parkedAt = end;
        }

        void OnDisable() => mover?.Release();

        void OnDestroy()
        {
            if (bridge == null) return;
            // Until the daemon has taken the open mission, it knows the drone by the one before.
            if (isOpen && MissionId != lastAccepted) bridge.Client.End(MissionId);
            Vacate();
            bridge.Drones.Remove(this);
            bridge.Client.StatusChanged -= OnStatus;
            bridge.Client.Refused -= OnRefused;
        }

        void OnDrawGizmosSelected()
        {
            Gizmos.color = Color.cyan;
            Gizmos.DrawWireSphere(transform.position, radius);
            if (destination != null) Gizmos.DrawWireSphere(destination.position, radius);
        }
    }
}
