using System;
using System.Collections.Generic;
using System.Linq;

namespace Dtapp
{
    // The map, and the wait for one that is being scanned. A new map starts a new run, so a mission
    // that was sent before it would be judged on the wrong map, or lost in the air.
    public sealed partial class DtappClient
    {
        VoxelMap map;
        MapScan scan;

        /// <summary>From the start of a scan until the daemon has answered its map.</summary>
        bool awaitsMap;

        /// <summary>The map that was last set, or null. If one is being scanned, this finishes it first.</summary>
        public VoxelMap Map
        {
            get
            {
                AdvanceScan(toTheEnd: true);
                return map;
            }
        }

        /// <summary>From 0 to 1, which it is when no scan is running.</summary>
        internal double ScanProgress => scan?.Progress ?? 1;

        /// <summary>Replaces the daemon's map. Unless it is the same one, that starts a new run.</summary>
        public void SetMap(VoxelMap map)
        {
            scan = null;
            this.map = map;
            if (map == null) StopAwaitingMap();
            SendMap();
        }

        /// <summary>Sets the map when <see cref="Poll"/> has got through this scan. It replaces any other.</summary>
        internal void BeginScan(MapScan next)
        {
            scan = next;
            awaitsMap = true;
            foreach (Request request in missions.Values) request.AwaitsMap |= StatusOf(request.Mission.Id) == null;
            AdvanceScan(toTheEnd: false);
        }

        /// <summary>Where a flight from this pad starts on the current map.</summary>
        internal Vec3 Lift(Vec3 pad) => map?.Lift(pad) ?? pad;

        void AdvanceScan(bool toTheEnd)
        {
            try
            {
                VoxelMap scanned = scan?.Advance(toTheEnd);
                if (scanned != null) SetMap(scanned);
            }
            catch (Exception error)
            {
                // Whatever stopped it, half a map must not be sent, and missions must not wait for ever.
                Notify(new Notice("scan_failed", $"{error.Message}, so the daemon keeps the map that it has"));
                SetMap(map);
            }
        }

        void SendMap()
        {
            VoxelMap sent = map;
            if (sent == null) return;
            Send("map", () => sent.Write(frame), reply =>
            {
                if (scan == null && sent == map) StopAwaitingMap();
            });
        }

        void StopAwaitingMap()
        {
            if (!awaitsMap) return;
            List<Order> unsent = orders.Where(order => order.AwaitsMap).ToList();
            List<Request> requests = missions.Values.Where(request => request.AwaitsMap)
                .OrderBy(request => request.Number).ToList();
            awaitsMap = false;
            foreach (Request request in requests.Concat(unsent.Select(order => order.Request)))
                request.AwaitsMap = false;
            SendZones();
            Repeat(requests, unsent);
        }
    }
}
