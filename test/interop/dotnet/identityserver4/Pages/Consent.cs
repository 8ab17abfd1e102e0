using IdentityServer4.Models;
using IdentityServer4.Services;
using Microsoft.AspNetCore.Authorization;
using static Html;

/// <summary>The pages on which a user allows a client, or a device, what it asks for.</summary>
static class Consent
{
    public static void MapConsent(this WebApplication app)
    {
        app.MapGet("/consent", [Authorize] async (HttpRequest request, IIdentityServerInteractionService interaction, string returnUrl) =>
        {
            var asked = await interaction.GetAuthorizationContextAsync(returnUrl);
            return ScopesForm(request, asked.ClientId, asked.ScopesRequested);
        });
        app.MapPost("/consent", [Authorize] async (HttpRequest request, IIdentityServerInteractionService interaction, string returnUrl) =>
        {
            await interaction.GrantConsentAsync(await interaction.GetAuthorizationContextAsync(returnUrl), Decision(request.Form));
            return Results.LocalRedirect(returnUrl);
        });

        app.MapGet("/device", [Authorize] async (HttpRequest request, IDeviceFlowInteractionService devices, string userCode = null) =>
            userCode is not null && await devices.GetAuthorizationContextAsync(userCode) is { } asked
                ? ScopesForm(request, asked.ClientId, asked.ScopesRequested)
                : Page("User code", $"""<form action="/device">{Field("Code", "userCode")}<button>Submit</button></form>"""));
        app.MapPost("/device", [Authorize] async (HttpRequest request, IDeviceFlowInteractionService devices, string userCode) =>
        {
            var result = await devices.HandleRequestAsync(userCode, Decision(request.Form));
            return result.IsError ? Page("Error", Alert(result.ErrorDescription)) : Page("Done");
        });
    }

    static IResult ScopesForm(HttpRequest request, string clientId, IEnumerable<string> scopes) => Form(
        request,
        "Consent",
        $"""
        <p>{Encode(clientId)} is requesting your permission</p>
        {string.Concat(scopes.Select(scope => Ticked(scope, "scope", scope)))}
        {Ticked("Remember my decision", "remember", "on")}
        <button name="decision" value="allow">Yes, allow</button>
        <button name="decision" value="deny">No, do not allow</button>
        """);

    static string Ticked(string label, string name, string value) =>
        $"""<p><label><input type="checkbox" name="{name}" value="{Encode(value)}" checked> {Encode(label)}</label></p>""";

    static ConsentResponse Decision(IFormCollection form) => form["decision"] == "deny"
        ? ConsentResponse.Denied
        : new ConsentResponse { ScopesConsented = form["scope"].ToArray(), RememberConsent = form.ContainsKey("remember") };
}
