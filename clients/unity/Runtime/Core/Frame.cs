using System;

namespace Dtapp
{
    /// <summary>Converts to and from the daemon's frame, so that any will do.</summary>
    internal sealed class Frame
    {
        readonly Func<Vec3, Vec3> fromUnity, toUnity;

        public Frame(string name)
        {
            switch (name)
            {
                case "unity":
                    fromUnity = toUnity = p => p;
                    break;
                case "enu":
                    fromUnity = toUnity = p => new Vec3(p.X, p.Z, p.Y);
                    break;
                case "ned":
                    fromUnity = p => new Vec3(p.Z, p.X, -p.Y);
                    toUnity = p => new Vec3(p.Y, -p.Z, p.X);
                    break;
                default:
                    throw new FormatException($"the daemon's frame \"{name}\" is not known");
            }
        }

        public Fields Write(Vec3 point)
        {
            Vec3 p = fromUnity(point);
            return new Fields { ["x"] = p.X, ["y"] = p.Y, ["z"] = p.Z };
        }

        public Vec3 Read(Json point) =>
            toUnity(new Vec3(point["x"].Number, point["y"].Number, point["z"].Number));
    }
}
