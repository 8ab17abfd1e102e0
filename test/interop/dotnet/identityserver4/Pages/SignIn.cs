using IdentityServer4.Services;
using IdentityServer4.Test;
using Microsoft.AspNetCore.Identity;
using static Html;

static class SignIn
{
    public static void MapSignIn(this WebApplication app)
    {
        app.MapGet("/", (HttpContext context) =>
            Page(context.User.Identity.IsAuthenticated ? "Signed in" : "Not signed in", Encode(context.User.Identity.Name)));

        app.MapGet("/Account/Login", (HttpRequest request) => PasswordForm(request));
        app.MapPost("/Account/Login", (HttpRequest request, string returnUrl = "/") =>
            request.HttpContext.RequestServices.GetService<SignInManager<IdentityUser>>() is { } identity
                ? WithIdentity(request, identity, returnUrl)
                : WithTestUsers(request, returnUrl));

        app.MapGet("/Account/LoginWith2fa", (HttpRequest request) => CodeForm(request));
        app.MapPost("/Account/LoginWith2fa", async (HttpRequest request, string returnUrl = "/") =>
        {
            var identity = request.HttpContext.RequestServices.GetRequiredService<SignInManager<IdentityUser>>();
            var result = await identity.TwoFactorAuthenticatorSignInAsync(request.Form["code"], false, false);
            return result.Succeeded ? Results.LocalRedirect(returnUrl) : CodeForm(request, "Invalid code");
        });

        app.MapGet("/home/error", async (IIdentityServerInteractionService interaction, string errorId) =>
        {
            var error = await interaction.GetErrorContextAsync(errorId);
            return Page("Error", $"""<p><code id="error">{Encode(error?.Error)}</code></p>{Alert(error?.ErrorDescription)}""");
        });
    }

    static IResult PasswordForm(HttpRequest request, string problem = null) => Form(
        request,
        "Login",
        Alert(problem) + Field("Username", "username") + Field("Password", "password", "password")
            + Field("Remember me", "remember", "checkbox") + "<button>Login</button>");

    static IResult CodeForm(HttpRequest request, string problem = null) => Form(
        request,
        "Two-factor authentication",
        Alert(problem) + Field("Authenticator code", "code") + "<button>Login</button>");

    static async Task<IResult> WithIdentity(HttpRequest request, SignInManager<IdentityUser> identity, string returnUrl)
    {
        var form = request.Form;
        var result = await identity.PasswordSignInAsync(form["username"], form["password"], form.ContainsKey("remember"), true);
        if (result.RequiresTwoFactor) return Results.LocalRedirect("/Account/LoginWith2fa" + request.QueryString);
        return result.Succeeded ? Results.LocalRedirect(returnUrl) : PasswordForm(request, "Invalid username or password");
    }

    static async Task<IResult> WithTestUsers(HttpRequest request, string returnUrl)
    {
        var users = request.HttpContext.RequestServices.GetRequiredService<TestUserStore>();
        if (!users.ValidateCredentials(request.Form["username"], request.Form["password"]))
            return PasswordForm(request, "Invalid username or password");
        var user = users.FindByUsername(request.Form["username"]);
        await request.HttpContext.SignInAsync(user.SubjectId, user.Username);
        return Results.LocalRedirect(returnUrl);
    }
}
