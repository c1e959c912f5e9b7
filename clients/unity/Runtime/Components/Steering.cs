using System;
using UnityEngine;

namespace Dtapp
{
    /// <summary>Makes one drone's setpoints, and keeps its heading in step with how the scene turns it.</summary>
    internal sealed class Steering
    {
        /// <summary>A smaller change of yaw, in degrees, is the engine's rounding and not a turn.</summary>
        const double RoundingDeg = 1e-3;

        Follower follower;
        float lastYaw;
        bool hasFlown;

        public Setpoint Setpoint { get; private set; }

        /// <summary>Makes this step's setpoint. Returns the yaw to turn the moved object to, or null.</summary>
        public float? Steer(DtappDrone drone, Transform moved, Trajectory flight, double time)
        {
            follower = follower ?? new Follower(moved.position.ToVec3());
            follower.MaxTurnRate = Math.Max(drone.maxTurnRate, 0);
            bool isFlying = flight != null && (flight.StartsInAir || time > flight.TakeOff - Motion.SmoothingS);
            float yaw = moved.eulerAngles.y;
            bool wasTurned = Math.Abs(Math.IEEERemainder(yaw - lastYaw, 360)) > RoundingDeg;
            // Until its first flight it faces as it was placed, and the scene may turn it between two.
            if (!hasFlown) follower.Face(drone.transform.eulerAngles.y);
            else if (drone.turnToHeading && !isFlying && wasTurned) follower.Face(yaw);
            hasFlown |= isFlying;
            Setpoint = follower.Follow(isFlying ? flight : null, time, moved.position.ToVec3());
            bool turns = drone.turnToHeading && (isFlying || Setpoint.HeadingRate != 0);
            lastYaw = turns ? (float)(Setpoint.Heading % 360) : yaw;
            return turns ? lastYaw : (float?)null;
        }
    }
}
