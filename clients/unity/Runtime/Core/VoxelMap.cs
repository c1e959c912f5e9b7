using System;
using System.Collections;
using System.Collections.Generic;

namespace Dtapp
{
    /// <summary>The daemon's grid and its obstacles.</summary>
    public sealed class VoxelMap
    {
        /// <summary>The daemon's own limits.</summary>
        const int MaxSide = 1 << 14, MaxVoxels = 1 << 30;

        /// <summary>A surface this near to a voxel's face, or to the floor, does not block it.</summary>
        internal const double SkinInVoxels = 0.02;

        /// <summary>
        /// A slope blocks a column up to its highest point in it, which at 55° is two voxels above its
        /// lowest. A pad that is deeper is inside something, and must not be flown from the top of that.
        /// </summary>
        const int MaxLiftInVoxels = 3;

        /// <summary>Looking at this many voxels takes about as long as one query of the engine.</summary>
        const int VoxelsInStep = 1024;

        readonly int east, north, up;
        readonly Vec3 origin;
        readonly double side;
        readonly BitArray blocked;

        /// <summary>The obstacles as the daemon takes them: a first index and a length for each run.</summary>
        readonly List<int> runs = new List<int>();

        /// <summary>Finds the obstacles by halving only those boxes that touch something.</summary>
        /// <param name="origin">The centre of the first voxel, on the floor.</param>
        /// <param name="size">How far the grid reaches from there, in metres.</param>
        /// <param name="voxelSize">The side of a voxel.</param>
        /// <param name="touches">Whether anything is in the box between two corners.</param>
        /// <exception cref="ArgumentException">The grid is flat, or larger than the daemon takes.</exception>
        public VoxelMap(Vec3 origin, Vec3 size, double voxelSize, Func<Vec3, Vec3, bool> touches)
            : this(origin, size, voxelSize)
        {
            new MapScan(Scan(touches), () => this, 0).Advance(toTheEnd: true);
        }

        /// <summary>An empty grid, which is a map once <see cref="Scan"/> has been gone through.</summary>
        internal VoxelMap(Vec3 origin, Vec3 size, double voxelSize)
        {
            Func<double, int> count = length =>
            {
                double voxels = Math.Ceiling(length / voxelSize) + 1;
                if (voxelSize > 0 && voxels > 1 && voxels <= MaxSide) return (int)voxels;
                throw new ArgumentException($"each side of a map must be 2 to {MaxSide} voxels");
            };
            east = count(size.X);
            north = count(size.Z);
            up = count(size.Y);
            if ((long)east * north * up > MaxVoxels)
                throw new ArgumentException($"a map has at most {MaxVoxels} voxels");
            this.origin = origin;
            side = voxelSize;
            blocked = new BitArray(east * north * up);
        }

        internal int East => east;

        internal int North => north;

        /// <summary>The pad itself or, if what it stands on blocks its voxel, the first free spot above.</summary>
        public Vec3 Lift(Vec3 pad)
        {
            Vec3 at = (pad - origin) * (1 / side);
            int i = (int)Math.Floor(at.X + 0.5), j = (int)Math.Floor(at.Z + 0.5), k = (int)Math.Floor(at.Y + 0.5);
            // The bottom of a hollow may lie between two columns' centres, and so a little under the floor.
            if (i < 0 || i >= east || j < 0 || j >= north || k < -1) return pad;
            for (int level = Math.Max(k, 0); level < up && level <= k + MaxLiftInVoxels; level++)
            {
                if (blocked[Index(i, j, level)]) continue;
                bool isFree = level == k && at.Y > -SkinInVoxels;
                return isFree ? pad : new Vec3(pad.X, origin.Y + level * side, pad.Z);
            }
            return pad;
        }

        /// <summary>Blocks the voxels of a column whose centres are under a height, unless that is the floor.</summary>
        internal void BlockUnder(int i, int j, double height)
        {
            double top = (height - origin.Y) / side - SkinInVoxels;
            for (int k = 0; k < up && k < top; k++) blocked[Index(i, j, k)] = true;
        }

        /// <summary>Finds the obstacles in small steps, and gives the share that is done after each.</summary>
        internal IEnumerable<double> Scan(Func<Vec3, Vec3, bool> touches)
        {
            const double shareOfQueries = 0.95;
            var boxes = new Stack<Box>();
            boxes.Push(new Box { East = east, North = north, Up = up });
            for (double done = 0; boxes.Count > 0;)
            {
                Box box = boxes.Pop();
                bool isTouched = Touches(box, touches);
                if (isTouched && box.Volume > 1) box.PushHalves(boxes);
                else
                {
                    if (isTouched) blocked[Index(box.I, box.J, box.K)] = true;
                    done += box.Volume;
                }
                yield return shareOfQueries * done / blocked.Length;
            }
            for (int from = 0; from < blocked.Length; from += VoxelsInStep)
            {
                AddRuns(from, Math.Min(from + VoxelsInStep, blocked.Length));
                yield return shareOfQueries + (1 - shareOfQueries) * from / blocked.Length;
            }
        }

        int Index(int i, int j, int k) => i + east * (j + north * k);

        bool Touches(Box box, Func<Vec3, Vec3, bool> touches)
        {
            // The lowest voxels are centred on the floor, which is no obstacle.
            var min = new Vec3(box.I - 0.5, Math.Max(box.K - 0.5, 0), box.J - 0.5);
            var max = new Vec3(box.I + box.East - 0.5, box.K + box.Up - 0.5, box.J + box.North - 0.5);
            // Only the lower faces give way, or a thin wall between two voxels would block neither.
            var skin = new Vec3(SkinInVoxels, SkinInVoxels, SkinInVoxels);
            return touches(origin + (min + skin) * side, origin + (max + skin) * side);
        }

        void AddRuns(int from, int to)
        {
            for (int index = from; index < to; index++)
            {
                if (!blocked[index]) continue;
                if (index == 0 || !blocked[index - 1])
                {
                    runs.Add(index);
                    runs.Add(0);
                }
                runs[runs.Count - 1]++;
            }
        }

        internal Fields Write(Frame frame) => new Fields
        {
            ["size"] = new Fields { ["x"] = east, ["y"] = north, ["z"] = up },
            ["origin"] = frame.Write(origin),
            ["voxel_size"] = side,
            ["runs"] = runs,
        };

        /// <summary>A block of voxels: its first one, and how many it has along each axis.</summary>
        struct Box
        {
            public int I, J, K, East, North, Up;

            public int Volume => East * North * Up;

            /// <summary>Cuts it across its longest side.</summary>
            public void PushHalves(Stack<Box> boxes)
            {
                Box first = this, second = this;
                if (East >= North && East >= Up) Halve(ref first.East, ref second.I, ref second.East);
                else if (North >= Up) Halve(ref first.North, ref second.J, ref second.North);
                else Halve(ref first.Up, ref second.K, ref second.Up);
                boxes.Push(second);
                boxes.Push(first);
            }

            static void Halve(ref int firstLength, ref int secondStart, ref int secondLength)
            {
                firstLength /= 2;
                secondStart += firstLength;
                secondLength -= firstLength;
            }
        }
    }
}
