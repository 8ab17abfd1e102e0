using System.Linq;
using System.Threading.Tasks;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Newtonsoft.Json;

/// <summary>A web app and an API, set up as one is for IdentityServer4.</summary>
static class App
{
    static void Main(string[] args)
    {
        var (origin, authority, responseType) = (args[0], args[1], args[2]);
        new WebHostBuilder()
            .UseKestrel()
            .UseUrls(origin)
            .ConfigureLogging(logging => logging.AddConsole())
            .ConfigureServices(services => AddSchemes(services, authority, responseType))
            .Configure(app => app.UseAuthentication().Run(Answer))
            .Build()
            .Run();
    }

    static void AddSchemes(IServiceCollection services, string authority, string responseType) =>
        services
            .AddAuthentication("Cookies")
            .AddCookie()
            .AddOpenIdConnect("oidc", options =>
            {
                options.Authority = authority;
                options.ClientId = "web";
                options.ClientSecret = "k9+Zx/50%=";
                options.ResponseType = responseType;
                options.Scope.Add("products.read");
                options.SaveTokens = true;
                options.GetClaimsFromUserInfoEndpoint = true;

                // Plain HTTP, over which a browser drops a cookie that has SameSite=None.
                options.RequireHttpsMetadata = false;
                options.NonceCookie.SameSite = options.CorrelationCookie.SameSite = SameSiteMode.Lax;
            })
            .AddJwtBearer(options =>
            {
                options.Authority = authority;
                options.Audience = "products";
                options.RequireHttpsMetadata = false;
            });

    static async Task Answer(HttpContext context)
    {
        if (context.Request.Path == "/page") await ShowCaller(context, "Cookies", "oidc");
        else if (context.Request.Path == "/api") await ShowCaller(context, "Bearer", "Bearer");
        // The cookie is left, so that only the front-channel call can end it.
        else if (context.Request.Path == "/sign-out")
            await context.SignOutAsync("oidc", new AuthenticationProperties { RedirectUri = "/bye" });
        else await context.Response.WriteAsync(context.User.Identity.IsAuthenticated ? "signed in" : "signed out");
    }

    static async Task ShowCaller(HttpContext context, string scheme, string challenge)
    {
        var result = await context.AuthenticateAsync(scheme);
        if (!result.Succeeded)
        {
            await context.ChallengeAsync(challenge);
            return;
        }
        var claims = result.Principal.Claims.GroupBy(claim => claim.Type.Split('/').Last(), claim => claim.Value);
        await context.Response.WriteAsync(JsonConvert.SerializeObject(new
        {
            claims = claims.ToDictionary(group => group.Key, group => group.Distinct()),
            isEditor = result.Principal.IsInRole("Editor"),
            accessToken = result.Properties.GetTokenValue("access_token"),
        }));
    }
}
