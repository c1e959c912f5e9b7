// UnityEngine's vectors, rotations and bounds.
using System;

namespace UnityEngine
{
    public struct Vector3
    {
        public float x, y, z;

        public Vector3(float x, float y, float z)
        {
            this.x = x;
            this.y = y;
            this.z = z;
        }

        public static Vector3 zero => default(Vector3);
        public static Vector3 one => new Vector3(1, 1, 1);
        public static Vector3 up => new Vector3(0, 1, 0);
        public static Vector3 down => new Vector3(0, -1, 0);
        public float magnitude => (float)Math.Sqrt(Dot(this, this));

        public static Vector3 operator +(Vector3 a, Vector3 b) => new Vector3(a.x + b.x, a.y + b.y, a.z + b.z);
        public static Vector3 operator -(Vector3 a, Vector3 b) => new Vector3(a.x - b.x, a.y - b.y, a.z - b.z);
        public static Vector3 operator *(Vector3 a, float k) => new Vector3(a.x * k, a.y * k, a.z * k);
        public static Vector3 operator *(float k, Vector3 a) => a * k;
        public static Vector3 Scale(Vector3 a, Vector3 b) => new Vector3(a.x * b.x, a.y * b.y, a.z * b.z);
        public static float Dot(Vector3 a, Vector3 b) => a.x * b.x + a.y * b.y + a.z * b.z;

        public static Vector3 Cross(Vector3 a, Vector3 b) =>
            new Vector3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
    }

    public struct Bounds
    {
        public Vector3 center, size;
        public Vector3 min => center + size * -0.5f;
        public Vector3 max => center + size * 0.5f;
    }

    public struct Quaternion
    {
        const double Degree = Math.PI / 180;

        Vector3 axis;
        float w;

        public static Quaternion identity => new Quaternion { w = 1 };

        public Quaternion normalized
        {
            get
            {
                float scale = 1 / (float)Math.Sqrt(Vector3.Dot(axis, axis) + w * w);
                return new Quaternion { axis = axis * scale, w = w * scale };
            }
        }

        /// <summary>Each is from 0 to 360, whatever was set.</summary>
        public Vector3 eulerAngles
        {
            get
            {
                Vector3 right = this * new Vector3(1, 0, 0), up = this * Vector3.up;
                Vector3 ahead = this * new Vector3(0, 0, 1);
                Func<double, float> wrap = angle => (float)((angle / Degree + 360) % 360);
                double pitch = Math.Asin(Math.Max(-1, Math.Min(-ahead.y, 1)));
                return new Vector3(wrap(pitch), wrap(Math.Atan2(ahead.x, ahead.z)), wrap(Math.Atan2(right.y, up.y)));
            }
        }

        public static Quaternion AngleAxis(float angle, Vector3 axis) => new Quaternion
        {
            axis = axis * (float)Math.Sin(angle * Degree / 2),
            w = (float)Math.Cos(angle * Degree / 2),
        };

        public static Quaternion Euler(Vector3 angles) => AngleAxis(angles.y, Vector3.up)
            * AngleAxis(angles.x, new Vector3(1, 0, 0)) * AngleAxis(angles.z, new Vector3(0, 0, 1));

        public static Quaternion Inverse(Quaternion q) => new Quaternion { axis = q.axis * -1, w = q.w };

        public static Quaternion operator *(Quaternion a, Quaternion b) => new Quaternion
        {
            axis = b.axis * a.w + a.axis * b.w + Vector3.Cross(a.axis, b.axis),
            w = a.w * b.w - Vector3.Dot(a.axis, b.axis),
        };

        public static Vector3 operator *(Quaternion q, Vector3 v) =>
            v + Vector3.Cross(q.axis, Vector3.Cross(q.axis, v) + v * q.w) * 2;
    }
}
