using IdentityServer4.Extensions;
using IdentityServer4.Services;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Identity;
using static Html;

static class SignOut
{
    public static void MapSignOut(this WebApplication app)
    {
        app.MapGet("/Account/Logout", async (HttpContext context, IIdentityServerInteractionService interaction, string logoutId = null) =>
            context.User.IsAuthenticated() && (await interaction.GetLogoutContextAsync(logoutId)).ShowSignoutPrompt
                ? Form(context.Request, "Logout", "<p>Would you like to logout?</p><button>Yes</button>")
                : await EndSession(context, interaction, logoutId));
        app.MapPost("/Account/Logout", (HttpContext context, IIdentityServerInteractionService interaction, string logoutId = null) =>
            EndSession(context, interaction, logoutId));
    }

    /// <summary>Version 3 tells the clients, on both channels, only when the browser loads the frame on this page.</summary>
    static async Task<IResult> EndSession(HttpContext context, IIdentityServerInteractionService interaction, string logoutId)
    {
        var logout = await interaction.GetLogoutContextAsync(logoutId);
        if (context.RequestServices.GetService<SignInManager<IdentityUser>>() is { } identity) await identity.SignOutAsync();
        else await context.SignOutAsync();

        var frame = logout.SignOutIFrameUrl is { } source ? $"""<iframe hidden src="{Encode(source)}"></iframe>""" : "";
        var wayBack = logout.PostLogoutRedirectUri is { } uri
            ? $"""
              <a id="return" href="{Encode(uri)}">Return to the application</a>
              <script>addEventListener('load', () => location.assign(document.getElementById('return').href))</script>
              """
            : "";
        return Page("Logged out", frame + wayBack);
    }
}
