using System;
using System.Collections.Generic;
using System.Linq;

namespace Dtapp
{
    /// <summary>Where a drone is at a time. Velocity and phase hold until the next waypoint.</summary>
    public struct Waypoint
    {
        /// <summary>Seconds on the simulator's clock.</summary>
        public readonly double Time;

        /// <summary>The drone's centre, in metres.</summary>
        public readonly Vec3 Position;

        /// <summary>In m/s.</summary>
        public readonly Vec3 Velocity;

        /// <summary>"outbound", "dwell", "return" or "divert".</summary>
        public readonly string Phase;

        internal Waypoint(double time, Vec3 position, Vec3 velocity, string phase)
        {
            Time = time;
            Position = position;
            Velocity = velocity;
            Phase = phase;
        }
    }

    /// <summary>One revision of a whole flight. It has at least one waypoint.</summary>
    public sealed class Trajectory
    {
        readonly Waypoint[] waypoints;

        Trajectory(Json json, Waypoint[] waypoints)
        {
            Mission = json["mission"].Text;
            Revision = (int)json["revision"].Number;
            Reason = json["reason"].Text;
            ValidFrom = json["valid_from"].Number;
            this.waypoints = waypoints;
        }

        /// <summary>The mission's id.</summary>
        public string Mission { get; }

        /// <summary>1 for the first plan, and one more for each change.</summary>
        public int Revision { get; }

        /// <summary>Why this revision was made, such as "planned" or "zone".</summary>
        public string Reason { get; }

        /// <summary>Up to this time it equals the revision before.</summary>
        public double ValidFrom { get; }

        /// <summary>In order of time. Between two, the drone moves in a straight line.</summary>
        public IReadOnlyList<Waypoint> Waypoints => waypoints;

        /// <summary>The time of the first waypoint.</summary>
        public double TakeOff => waypoints[0].Time;

        /// <summary>The time of the last waypoint.</summary>
        public double Landing => waypoints[waypoints.Length - 1].Time;

        /// <summary>The state at a time. Before take-off and after landing it is at rest on a pad.</summary>
        public Waypoint Sample(double time)
        {
            int low = 0;
            for (int high = waypoints.Length; high - low > 1;)
            {
                int middle = (low + high) / 2;
                if (waypoints[middle].Time <= time) low = middle;
                else high = middle;
            }
            Waypoint from = waypoints[low];
            if (time < TakeOff || time >= Landing) return new Waypoint(time, from.Position, default(Vec3), from.Phase);
            return new Waypoint(time, from.Position + from.Velocity * (time - from.Time), from.Velocity, from.Phase);
        }

        /// <summary>Null for a revision that withdraws the flight.</summary>
        internal static Trajectory Read(Json json, Frame frame)
        {
            Func<Json, Waypoint> read = w =>
                new Waypoint(w["t"].Number, frame.Read(w["position"]), frame.Read(w["velocity"]), w["phase"].Text);
            Waypoint[] waypoints = json["waypoints"].Items.Select(read).ToArray();
            if (waypoints.Length == 0) return null;
            return new Trajectory(json, waypoints);
        }
    }
}
