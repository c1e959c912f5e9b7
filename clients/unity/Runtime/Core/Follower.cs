using System;

namespace Dtapp
{
    /// <summary>
    /// Makes smooth setpoints for one drone. Keep it for all of that drone's missions, since it
    /// carries the heading from one to the next. It allocates nothing.
    /// </summary>
    public sealed class Follower
    {
        /// <summary>Slower than this over the ground is a hover. It is half the lowest top speed.</summary>
        const double HoverSpeed = 0.005;

        /// <summary>A climb or a descent that goes less far sideways for each metre of height is vertical.</summary>
        const double VerticalSlope = 0.2;

        /// <summary>The flight that was last followed, and one that landed before it.</summary>
        Trajectory current, landed;

        Vec3 restsAt;
        double maxTurnRate = 90, heading, headingRate;
        double? lastTime;

        /// <summary>For a drone that stands here, with this yaw in degrees.</summary>
        public Follower(Vec3 position, double heading = 0)
        {
            restsAt = position;
            this.heading = heading;
        }

        /// <summary>The fastest that the heading turns, in degrees a second. It is 90 unless set.</summary>
        /// <exception cref="ArgumentOutOfRangeException">It is negative, or not a number.</exception>
        public double MaxTurnRate
        {
            get { return maxTurnRate; }
            set
            {
                if (!(value >= 0)) throw new ArgumentOutOfRangeException(nameof(MaxTurnRate), "it must be 0 or more");
                maxTurnRate = value;
            }
        }

        /// <summary>The setpoint at a time. Call it every step, since the heading turns from the last one.</summary>
        /// <param name="flight">The current revision. With null, the drone rests where it was last planned.</param>
        /// <param name="time">Seconds on the simulator's clock.</param>
        public Setpoint Follow(Trajectory flight, double time) => Follow(flight, time, null);

        /// <summary>The same, for a caller that knows where the drone rests when it has no flight.</summary>
        internal Setpoint Follow(Trajectory flight, double time, Vec3? rest)
        {
            if (current != null && current.Mission != flight?.Mission)
            {
                restsAt = current.Sample(time).Position;
                landed = time >= current.Landing ? current : null;
            }
            current = flight;

            Motion motion = flight != null ? flight.Smooth(time) : new Motion { Position = rest ?? restsAt };
            // A mission ends before its smoothed landing does.
            if (landed != null && time >= landed.Landing) landed.RoundCorners(ref motion, time);

            if (time != lastTime) Turn(motion.Velocity, time - (lastTime ?? time));
            lastTime = time;
            return new Setpoint(motion, heading, headingRate);
        }

        /// <summary>Takes up a yaw that the drone was given by other means.</summary>
        internal void Face(double yaw) => heading += AngleTo(yaw);

        void Turn(Vec3 velocity, double seconds)
        {
            headingRate = 0;
            // A clock that waits for its start is at minus infinity.
            if (double.IsInfinity(seconds)) return;
            double groundSpeed = new Vec3(velocity.X, 0, velocity.Z).Length;
            if (!(seconds > 0 && groundSpeed > Math.Max(HoverSpeed, VerticalSlope * Math.Abs(velocity.Y)))) return;
            double angle = AngleTo(Math.Atan2(velocity.X, velocity.Z) * 180 / Math.PI);
            headingRate = Math.Max(-maxTurnRate, Math.Min(angle / seconds, maxTurnRate));
            heading += headingRate * seconds;
        }

        /// <summary>The shorter way round.</summary>
        double AngleTo(double yaw) => Math.IEEERemainder(yaw - heading, 360);
    }
}
