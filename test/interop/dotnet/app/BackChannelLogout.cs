using System.Collections.Concurrent;
using System.Security.Claims;
using System.Text.Json;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.Cookies;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.Extensions.Options;
using Microsoft.IdentityModel.JsonWebTokens;

/// <summary>OpenID Connect Back-Channel Logout, which the handler leaves to the app.</summary>
static class BackChannelLogout
{
    const string LogoutEvent = "http://schemas.openid.net/event/backchannel-logout";

    static readonly ConcurrentDictionary<(string? Subject, string? SessionId), bool> Ended = new();

    public static async Task<IResult> Receive(HttpRequest request, IOptionsMonitor<OpenIdConnectOptions> schemes)
    {
        var options = schemes.Get("oidc");
        var server = await options.ConfigurationManager!.GetConfigurationAsync(request.HttpContext.RequestAborted);
        var form = await request.ReadFormAsync();
        var result = await new JsonWebTokenHandler().ValidateTokenAsync(form["logout_token"], new()
        {
            ValidIssuer = server.Issuer,
            ValidAudience = options.ClientId,
            IssuerSigningKeys = server.SigningKeys,
        });
        if (!result.IsValid) return Results.BadRequest(result.Exception.Message);

        string? Claim(string type) => result.ClaimsIdentity.FindFirst(type)?.Value;
        using var events = JsonDocument.Parse(Claim("events") ?? "{}");
        if (!events.RootElement.TryGetProperty(LogoutEvent, out _) || Claim("nonce") is not null)
            return Results.BadRequest("This is no logout token.");
        Ended[(Claim("sub"), Claim("sid"))] = true;
        return Results.Ok();
    }

    public static async Task RejectEndedSession(CookieValidatePrincipalContext context)
    {
        var user = context.Principal!;
        var subject = user.FindFirstValue("sub") ?? user.FindFirstValue(ClaimTypes.NameIdentifier);
        if (!Ended.ContainsKey((subject, user.FindFirstValue("sid")))) return;
        context.RejectPrincipal();
        await context.HttpContext.SignOutAsync("Cookies");
    }
}
