using System.Security.Claims;

/// <summary>What the app sees of a user or a service. The long claim types are cut to their last segment.</summary>
record Caller(Dictionary<string, string[]> Claims, bool IsEditor)
{
    public static Caller Of(ClaimsPrincipal principal) =>
        new(
            principal.Claims
                .GroupBy(claim => claim.Type.Split('/').Last(), claim => claim.Value)
                .ToDictionary(group => group.Key, group => group.Distinct().ToArray()),
            principal.IsInRole("Editor"));
}
