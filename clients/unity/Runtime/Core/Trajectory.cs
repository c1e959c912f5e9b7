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
            StartsInAir = Reason == "deviation";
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

        /// <summary>Whether the drone already has the first waypoint's velocity when it gets there.</summary>
        internal bool StartsInAir { get; set; }

        /// <summary>The state at a time. Before take-off and after landing it is at rest on a pad.</summary>
        public Waypoint Sample(double time)
        {
            Waypoint from = waypoints[IndexAt(time)];
            if (time < TakeOff || time >= Landing) return new Waypoint(time, from.Position, default(Vec3), from.Phase);
            return new Waypoint(time, from.Position + from.Velocity * (time - from.Time), from.Velocity, from.Phase);
        }

        /// <summary>The path with its corners rounded, take-off and landing among them.</summary>
        internal Motion Smooth(double time)
        {
            int index = IndexAt(time);
            Vec3 velocity = VelocityAfter(time < TakeOff ? -1 : index);
            Vec3 position = waypoints[index].Position + velocity * (time - waypoints[index].Time);
            var motion = new Motion { Position = position, Velocity = velocity };
            RoundCorners(ref motion, time);
            return motion;
        }

        /// <summary>Adds what the corners near this time contribute.</summary>
        internal void RoundCorners(ref Motion motion, double time)
        {
            int last = IndexAt(time + Motion.SmoothingS);
            for (int index = IndexAt(time - Motion.SmoothingS); index <= last; index++)
                motion.RoundCorner(VelocityAfter(index) - VelocityAfter(index - 1), time - waypoints[index].Time);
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

        /// <summary>From this waypoint to the next; for -1, before the first.</summary>
        Vec3 VelocityAfter(int index)
        {
            if (index < 0 && StartsInAir) index = 0;
            return index < 0 || index == waypoints.Length - 1 ? default(Vec3) : waypoints[index].Velocity;
        }

        /// <summary>The last waypoint at or before this time, or else the first.</summary>
        int IndexAt(double time)
        {
            int low = 0;
            for (int high = waypoints.Length; high - low > 1;)
            {
                int middle = (low + high) / 2;
                if (waypoints[middle].Time <= time) low = middle;
                else high = middle;
            }
            return low;
        }
    }
}
