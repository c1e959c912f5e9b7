using System;

namespace Dtapp
{
    /// <summary>A request to fly to a destination, stay, and return. Null is the daemon's default.</summary>
    public sealed class Mission
    {
        /// <summary>A mission with the daemon's defaults.</summary>
        /// <param name="id">1 to 64 of A-Z a-z 0-9 _ . -</param>
        /// <param name="hub">Where it takes off and lands.</param>
        /// <param name="destination">Where it delivers.</param>
        public Mission(string id, Vec3 hub, Vec3 destination)
        {
            Id = id;
            Hub = hub;
            Destination = destination;
        }

        /// <summary>Its name, which no other mission of the run may have.</summary>
        public string Id { get; }

        /// <summary>Where it takes off and lands.</summary>
        public Vec3 Hub { get; }

        /// <summary>Where it delivers.</summary>
        public Vec3 Destination { get; private set; }

        /// <summary>The top speed, in m/s.</summary>
        public double? Speed { get; set; }

        /// <summary>The radius of a sphere that holds the drone, in metres.</summary>
        public double? Radius { get; set; }

        /// <summary>The greatest acceleration, in m/s².</summary>
        public double? MaxAccel { get; set; }

        /// <summary>Seconds at the destination.</summary>
        public double? Dwell { get; set; }

        /// <summary>The earliest take-off, on the simulator's clock.</summary>
        public double? DepartAt { get; set; }

        /// <summary>The latest arrival at the destination, on the simulator's clock.</summary>
        public double? DeliverBy { get; set; }

        /// <summary>Higher goes first.</summary>
        public int Priority { get; set; }

        /// <summary>Missions that name one drone are flown one after another.</summary>
        public string Drone { get; set; }

        /// <summary>Whether it ends at the destination.</summary>
        public bool OneWay { get; set; }

        /// <summary>The metres that it may be off its path.</summary>
        public double? Margin { get; set; }

        /// <summary>The seconds that it may be behind its time.</summary>
        public double? Slack { get; set; }

        /// <summary>The most seconds from take-off to landing, the dwell included.</summary>
        public double? Endurance { get; set; }

        internal Mission Copy() => (Mission)MemberwiseClone();

        /// <summary>A copy with these changes. To the daemon, a deadline of 0 is no change.</summary>
        internal Mission With(Vec3? destination, double? deliverBy, int? priority)
        {
            Mission changed = Copy();
            changed.Destination = destination ?? Destination;
            changed.DeliverBy = deliverBy == 0 ? DeliverBy : deliverBy ?? DeliverBy;
            changed.Priority = priority ?? Priority;
            return changed;
        }

        internal Fields Write(Frame frame, Func<Vec3, Vec3> lift) => new Fields
        {
            ["id"] = Id,
            ["hub"] = frame.Write(lift(Hub)),
            ["destination"] = frame.Write(lift(Destination)),
            ["speed"] = Speed,
            ["radius"] = Radius,
            ["max_accel"] = MaxAccel,
            ["dwell"] = Dwell,
            ["depart_at"] = DepartAt,
            ["deliver_by"] = DeliverBy,
            ["priority"] = Priority,
            ["drone"] = Drone,
            ["one_way"] = OneWay,
        }.With("margin", Margin).With("slack", Slack).With("endurance", Endurance);
    }

    /// <summary>Where one drone is, and how it moves.</summary>
    public sealed class DroneReport
    {
        /// <summary>Its mission. Leave it null to name the drone instead.</summary>
        public string Mission { get; set; }

        /// <summary>The name that its missions give as their drone.</summary>
        public string Drone { get; set; }

        /// <summary>Where it is.</summary>
        public Vec3 Position { get; set; }

        /// <summary>In m/s, if it is known. With it, the daemon notices a stray sooner.</summary>
        public Vec3? Velocity { get; set; }

        internal Fields Write(Frame frame) => new Fields { ["mission"] = Mission, ["position"] = frame.Write(Position) }
            .With("velocity", Velocity.HasValue ? frame.Write(Velocity.Value) : null)
            .With("drone", Drone);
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

        /// <summary>The mission's id.</summary>
        public string Mission { get; }

        /// <summary>
        /// "planned", "held", "airborne", "completed", "cancelled" or "rejected"; or "lost" if the
        /// daemon forgot it in mid-air.
        /// </summary>
        public string State { get; }

        /// <summary>A stable word for the cause, such as "off_map", or "".</summary>
        public string Reason { get; }

        /// <summary>The cause as a sentence for people, or "".</summary>
        public string Detail { get; }

        /// <summary>Whether this status is the mission's last.</summary>
        public bool HasEnded => State == "completed" || State == "cancelled" || State == "rejected" || State == "lost";
    }

    /// <summary>An order that was not carried out. Its mission goes on as before.</summary>
    public sealed class Refusal
    {
        internal Refusal(string mission, string order, string reason, string detail)
        {
            Mission = mission;
            Order = order;
            Reason = reason;
            Detail = detail;
        }

        /// <summary>The id that the order named.</summary>
        public string Mission { get; }

        /// <summary>"change", "hold", "resume" or "land".</summary>
        public string Order { get; }

        /// <summary>A stable word for the cause, such as "no_way" or "too_late".</summary>
        public string Reason { get; }

        /// <summary>The cause as a sentence for people.</summary>
        public string Detail { get; }
    }

    /// <summary>An event of the daemon's, such as "incursion", or of the client's, such as "connected".</summary>
    public sealed class Notice
    {
        internal Notice(string kind, string detail, string mission = "", string zone = "")
        {
            Kind = kind;
            Detail = detail;
            Mission = mission;
            Zone = zone;
        }

        /// <summary>A stable word for what has happened.</summary>
        public string Kind { get; }

        /// <summary>A sentence for people, or "".</summary>
        public string Detail { get; }

        /// <summary>The mission that it concerns, or "".</summary>
        public string Mission { get; }

        /// <summary>The zone that it concerns, or "".</summary>
        public string Zone { get; }
    }
}
