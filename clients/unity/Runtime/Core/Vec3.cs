using System;

namespace Dtapp
{
    /// <summary>A point or a velocity in Unity's frame: x east, y up, z north.</summary>
    public struct Vec3
    {
        /// <summary>East.</summary>
        public readonly double X;

        /// <summary>Up.</summary>
        public readonly double Y;

        /// <summary>North.</summary>
        public readonly double Z;

        /// <summary>From east, up and north.</summary>
        public Vec3(double x, double y, double z)
        {
            X = x;
            Y = y;
            Z = z;
        }

        /// <summary>The Euclidean length.</summary>
        public double Length => Math.Sqrt(X * X + Y * Y + Z * Z);

        /// <summary>The sum.</summary>
        public static Vec3 operator +(Vec3 a, Vec3 b) => new Vec3(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

        /// <summary>The difference.</summary>
        public static Vec3 operator -(Vec3 a, Vec3 b) => new Vec3(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

        /// <summary>The vector, scaled.</summary>
        public static Vec3 operator *(Vec3 a, double k) => new Vec3(a.X * k, a.Y * k, a.Z * k);

        /// <summary>As "(x, y, z)", with decimal points in any culture.</summary>
        public override string ToString() => FormattableString.Invariant($"({X}, {Y}, {Z})");
    }
}
