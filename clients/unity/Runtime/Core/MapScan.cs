using System;
using System.Collections.Generic;
using System.Diagnostics;

namespace Dtapp
{
    /// <summary>The making of a map, which is done a slice of time after another.</summary>
    internal sealed class MapScan
    {
        /// <summary>A slice has at least this many steps, so that the shortest one still gets on.</summary>
        const int MinStepsInSlice = 256;

        readonly IEnumerator<double> steps;
        readonly Func<VoxelMap> result;
        readonly double sliceMs;

        /// <param name="steps">The work, in steps of about one query. Each gives the share that is done.</param>
        /// <param name="result">The map, once the work is done.</param>
        /// <param name="sliceMs">The length of a slice, in real time.</param>
        public MapScan(IEnumerable<double> steps, Func<VoxelMap> result, double sliceMs)
        {
            this.steps = steps.GetEnumerator();
            this.result = result;
            this.sliceMs = sliceMs;
        }

        public double Progress { get; private set; }

        /// <summary>Does one slice, or all that is left. Returns null until the map is whole.</summary>
        public VoxelMap Advance(bool toTheEnd)
        {
            Stopwatch spent = Stopwatch.StartNew();
            long count = 0;
            while (toTheEnd || count++ < MinStepsInSlice || spent.Elapsed.TotalMilliseconds < sliceMs)
            {
                if (!steps.MoveNext()) return result();
                Progress = steps.Current;
            }
            return null;
        }
    }
}
