using System;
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

        [Tooltip("The earliest take-off, in seconds since the scene started")]
        public float departAt;

        [Tooltip("Higher goes first")]
        public int priority;

        [Tooltip("End at the destination")]
        public bool oneWay;

        [Tooltip("The metres that it may be off its path; 0 is the daemon's default")]
        public float margin;

        [Tooltip("The seconds that it may be behind its time; 0 is the daemon's default")]
        public float slack;

        [Tooltip("Keep the target this many seconds ahead, for a controller that lags. At most the daemon's lead.")]
        public float lookAhead;

        [Tooltip("Tell the daemon where this object is, so that it replans if the drone strays")]
        public bool reportTelemetry = true;

        [Tooltip("Turn the target, or this object if there is none, to face along the flight")]
        public bool turnToHeading;

        [Tooltip("The fastest that the heading turns, in degrees a second")]
        public float maxTurnRate = 90;

        DtappBridge bridge;
        Follower follower;
        string droneId;
        int missionCount;
        Vector3 lastPad;
        float lastYaw;
        bool isOpen, hasFlown;

        /// <summary>The status of this drone's mission has changed.</summary>
        public event Action<MissionStatus> StatusChanged;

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
        public Setpoint Setpoint { get; private set; }

        Transform Mover => target != null ? target : transform;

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
            }
            MissionId = FormattableString.Invariant($"{droneId}.{++missionCount}");
            lastPad = oneWay ? to : hub;
            isOpen = true;
            bridge.Client.Submit(new Mission(MissionId, Pad(hub), Pad(to))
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
            });
        }

        /// <summary>Withdraws the mission or, after take-off, flies home.</summary>
        public void Cancel()
        {
            if (isOpen && bridge != null) bridge.Client.Cancel(MissionId);
        }

        /// <summary>Where it is. Only a body that physics moves has a velocity of its own to tell.</summary>
        internal DroneReport Report()
        {
            Rigidbody body = GetComponent<Rigidbody>();
            bool isFlown = target != null && body != null && !body.isKinematic;
            return new DroneReport
            {
                Mission = MissionId,
                Position = transform.position.ToVec3(),
                Velocity = isFlown ? body.velocity.ToVec3() : (Vec3?)null,
            };
        }

        Vec3 Pad(Vector3 point) => bridge.Client.Map?.Lift(point.ToVec3()) ?? point.ToVec3();

        void Start()
        {
            if (destination != null && !isOpen) Fly(destination.position);
        }

        void FixedUpdate()
        {
            Trajectory flight = isOpen ? Trajectory : null;
            double time = Time.fixedTimeAsDouble + lookAhead;
            if (flight != null && time >= flight.TakeOff) Mover.position = flight.Sample(time).Position.ToVector3();
            Steer(flight, time);
        }

        void Steer(Trajectory flight, double time)
        {
            follower = follower ?? new Follower(Mover.position.ToVec3());
            follower.MaxTurnRate = Math.Max(maxTurnRate, 0);
            bool isFlying = flight != null && (flight.StartsInAir || time > flight.TakeOff - Motion.SmoothingS);
            // Until its first flight it faces as it was placed, and the scene may turn it between two.
            if (!hasFlown) follower.Face(transform.eulerAngles.y);
            else if (turnToHeading && !isFlying && Mover.eulerAngles.y != lastYaw) follower.Face(Mover.eulerAngles.y);
            hasFlown |= isFlying;
            Setpoint = follower.Follow(isFlying ? flight : null, time, Mover.position.ToVec3());
            if (turnToHeading && (isFlying || Setpoint.HeadingRate != 0))
            {
                Vector3 angles = Mover.eulerAngles;
                Mover.eulerAngles = new Vector3(angles.x, (float)(Setpoint.Heading % 360), angles.z);
            }
            lastYaw = Mover.eulerAngles.y;
        }

        void OnStatus(MissionStatus status)
        {
            if (status.Mission != MissionId) return;
            if (status.HasEnded && isOpen)
            {
                isOpen = false;
                if (Trajectory != null) Land(Trajectory.Sample(Trajectory.Landing).Position);
            }
            if (status.State == "rejected" || status.State == "lost" || status.State == "held")
                Debug.LogWarning($"dtapp: {MissionId} is {status.State}: {status.Detail}", this);
            StatusChanged?.Invoke(status);
        }

        /// <summary>A pad that was lifted out of its roof's voxel is returned to exactly.</summary>
        void Land(Vec3 end)
        {
            bool isOnPad = (end - Pad(lastPad)).Length < 1e-3;
            Mover.position = isOnPad ? lastPad : end.ToVector3();
        }

        void OnDestroy()
        {
            if (bridge == null) return;
            if (isOpen) bridge.Client.End(MissionId);
            bridge.Drones.Remove(this);
            bridge.Client.StatusChanged -= OnStatus;
        }

        void OnDrawGizmosSelected()
        {
            Gizmos.color = Color.cyan;
            Gizmos.DrawWireSphere(transform.position, radius);
            if (destination != null) Gizmos.DrawWireSphere(destination.position, radius);
        }
    }
}
