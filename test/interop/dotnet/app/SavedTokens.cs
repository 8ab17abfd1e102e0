using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.Extensions.Options;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;

/// <summary>The tokens that SaveTokens keeps in the app's cookie.</summary>
static class SavedTokens
{
    public static async Task Show(HttpContext context)
    {
        var session = await context.AuthenticateAsync();
        var (claims, isEditor) = Caller.Of(context.User);
        var tokens = session.Properties!.GetTokens().ToDictionary(token => token.Name, token => token.Value);
        await context.Response.WriteAsJsonAsync(new { claims, isEditor, tokens });
    }

    /// <summary>The handler never refreshes, so apps do it themselves, like this.</summary>
    public static async Task<IResult> Refresh(HttpContext context, IOptionsMonitor<OpenIdConnectOptions> schemes)
    {
        var options = schemes.Get("oidc");
        var server = await options.ConfigurationManager!.GetConfigurationAsync(context.RequestAborted);
        var session = await context.AuthenticateAsync();
        var saved = session.Properties!;
        var request = new OpenIdConnectMessage
        {
            GrantType = "refresh_token",
            ClientId = options.ClientId,
            ClientSecret = options.ClientSecret,
            RefreshToken = saved.GetTokenValue("refresh_token"),
        };
        using var response = await options.Backchannel.PostAsync(
            server.TokenEndpoint, new FormUrlEncodedContent(request.Parameters));
        var answer = new OpenIdConnectMessage(await response.Content.ReadAsStringAsync());
        if (!response.IsSuccessStatusCode) return Results.BadRequest(new { answer.Error });

        saved.UpdateTokenValue("access_token", answer.AccessToken);
        saved.UpdateTokenValue("refresh_token", answer.RefreshToken);
        if (answer.IdToken is not null) saved.UpdateTokenValue("id_token", answer.IdToken);
        await context.SignInAsync(session.Principal!, saved);
        return Results.Redirect("/page");
    }
}
