using UnityEngine;

namespace Dtapp
{
    /// <summary>Between the engine's vectors and the core's.</summary>
    public static class Vectors
    {
        /// <summary>The same point, for the client.</summary>
        public static Vec3 ToVec3(this Vector3 v) => new Vec3(v.x, v.y, v.z);

        /// <summary>The same point, rounded to the engine's floats.</summary>
        public static Vector3 ToVector3(this Vec3 v) => new Vector3((float)v.X, (float)v.Y, (float)v.Z);
    }
}
