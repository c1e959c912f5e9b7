using System;

namespace Dtapp
{
    /// <summary>What a flight controller should track at one time. A <see cref="Follower"/> makes it.</summary>
    public struct Setpoint
    {
        /// <summary>The drone's centre, in metres.</summary>
        public readonly Vec3 Position;

        /// <summary>The rate of change of the position, in m/s.</summary>
        public readonly Vec3 Velocity;

        /// <summary>The rate of change of the velocity, in m/s², without gravity.</summary>
        public readonly Vec3 Acceleration;

        /// <summary>Unity's yaw: degrees from +z towards +x. It runs on past 0 and 360, with no jump.</summary>
        public readonly double Heading;

        /// <summary>How fast the heading has turned since the setpoint before, in degrees a second.</summary>
        public readonly double HeadingRate;

        internal Setpoint(Motion motion, double heading, double headingRate)
        {
            Position = motion.Position;
            Velocity = motion.Velocity;
            Acceleration = motion.Acceleration;
            Heading = heading;
            HeadingRate = headingRate;
        }
    }

    /// <summary>A position and its first two derivatives.</summary>
    internal struct Motion
    {
        /// <summary>
        /// How far smoothing looks each way. The daemon changes a velocity in steps that are this far
        /// apart, so a steady acceleration comes out with no ripple.
        /// </summary>
        public const double SmoothingS = 0.25;

        public Vec3 Position, Velocity, Acceleration;

        /// <summary>
        /// Rounds a corner of the path, at which the velocity stepped so many seconds ago (or will,
        /// if that is negative). This is the path's average under a triangular weight, less the path.
        /// </summary>
        public void RoundCorner(Vec3 step, double ago)
        {
            double near = Math.Max(1 - Math.Abs(ago) / SmoothingS, 0);
            Position += step * (near * near * near * SmoothingS / 6);
            Velocity += step * (near * near / (ago < 0 ? 2 : -2));
            Acceleration += step * (near / SmoothingS);
        }
    }
}
