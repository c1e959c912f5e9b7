namespace Dtapp
{
    /// <summary>A request to fly to a destination, stay, and return. Null is the daemon's default.</summary>
    public sealed class Mission
    {
        /// <param name="id">1 to 64 of A-Z a-z 0-9 _ . -</param>
        /// <param name="hub">Where it takes off and lands.</param>
        /// <param name="destination">Where it delivers.</param>
        public Mission(string id, Vec3 hub, Vec3 destination)
        {
            Id = id;
            Hub = hub;
            Destination = destination;
        }

        public string Id { get; }

        public Vec3 Hub { get; }

        public Vec3 Destination { get; }

        public double? Speed { get; set; }

        public double? Radius { get; set; }

        public double? MaxAccel { get; set; }

        public double? Dwell { get; set; }

        public double? DepartAt { get; set; }

        public double? DeliverBy { get; set; }

        public int Priority { get; set; }

        /// <summary>Missions that name one drone are flown one after another.</summary>
        public string Drone { get; set; }

        public bool OneWay { get; set; }

        internal Mission Copy() => (Mission)MemberwiseClone();

        internal Fields Write(Frame frame) => new Fields
        {
            ["id"] = Id,
            ["hub"] = frame.Write(Hub),
            ["destination"] = frame.Write(Destination),
            ["speed"] = Speed,
            ["radius"] = Radius,
            ["max_accel"] = MaxAccel,
            ["dwell"] = Dwell,
            ["depart_at"] = DepartAt,
            ["deliver_by"] = DeliverBy,
            ["priority"] = Priority,
            ["drone"] = Drone,
            ["one_way"] = OneWay,
        };
    }

    /// <summary>How a mission stands.</summary>
    public sealed class MissionStatus
    {
        internal MissionStatus(string mission, string state, string reason, string detail)
        {
            Mission = mission;
            State = state;
            Reason = reason;
            Detail = detail;
        }

        public string Mission { get; }

        /// <summary>
        /// "planned", "held", "airborne", "completed", "cancelled" or "rejected"; or "lost" if the
        /// daemon forgot it in mid-air.
        /// </summary>
        public string State { get; }

        public string Reason { get; }

        public string Detail { get; }

        public bool HasEnded => State == "completed" || State == "cancelled" || State == "rejected" || State == "lost";
    }

    /// <summary>An event of the daemon's, such as "incursion"; or "connected" or "disconnected".</summary>
    public sealed class Notice
    {
        internal Notice(string kind, string detail, string mission = "", string zone = "")
        {
            Kind = kind;
            Detail = detail;
            Mission = mission;
            Zone = zone;
        }

        public string Kind { get; }

        public string Detail { get; }

        /// <summary>The mission that it concerns, or "".</summary>
        public string Mission { get; }

        /// <summary>The zone that it concerns, or "".</summary>
        public string Zone { get; }
    }
}
