// The names in UNetyEmu's aamas26 scene that the sample relies on.
using System.Collections.Generic;
using UnityEngine;

public static class LoadPath
{
    public static int numberOfAgentsInPath;
    public static Dictionary<int, AgentScenarioInfo> agentsScenarioData;
}

public static class SetPath
{
    public static bool flagSetPath;
}

public static class ObjectSetupPathPlanningScript
{
    public static bool allInstantiatedObjectsReady;
    public static List<string> dronesNameInstantiated;
}

public sealed class NonFlyZoneReader : MonoBehaviour
{
    public string fileScenario = "NfzToUse.3dmap";
}

public sealed class AgentScenarioInfo
{
    public Vector3 StartPosition, EndPosition;
    public float StartTime, SafetyRadius, Speed;
}
