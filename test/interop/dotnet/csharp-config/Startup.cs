using System.Security.Claims;
using System.Text.Json;
using IdentityModel;
using IdentityServer4;
using IdentityServer4.Models;
using IdentityServer4.Test;

namespace Shop.Identity;

public static class Startup
{
    public static void AddShopIdentity(this IServiceCollection services, IConfiguration settings)
    {
        var apis = new List<ApiResource>
        {
            new ApiResource(Scopes.Orders, "Orders", new[] { JwtClaimTypes.Email }) { Scopes = { new Scope("orders.read") } },
            new(Scopes.Stock) { Scopes = new List<Scope> { new(Scopes.Stock, "Stock", ["role"]) { Required = true } } },
        };
        services.AddIdentityServer()
            .AddInMemoryClients(new[] { new ServiceClient("replaced") })
            .AddInMemoryClients(Clients.All(settings))
            .AddInMemoryApiResources(apis)
            .AddInMemoryIdentityResources(new IdentityResource[]
            {
                new IdentityResources.OpenId(),
                new IdentityResources.Profile { UserClaims = { "nickname", "shoe_size" } },
                new IdentityResources.Email { UserClaims = new List<string> { ClaimTypes.Email } },
                new IdentityResources.Phone(),
                new IdentityResources.Address(),
                new RolesResource(),
                new(name: "team", claimTypes: new[] { "team" }),
            })
            .AddTestUsers(People.All);

        // IdentityServer4 keeps the list itself, so it sees what is added later.
        apis.Add(new ApiResource(Scopes.Admin.Write) { ApiSecrets = { new Secret("admin".Sha256()) } });
    }
}

public static class People
{
    public static List<TestUser> All { get; } = new[] { "ada", "bo" }.Select((name, index) => new TestUser
    {
        SubjectId = (100 + index).ToString(),
        Username = name,
        Password = $"{name}'s password",
        IsActive = index == 0,
        Claims =
        {
            new Claim(JwtClaimTypes.Email, name + "@example.com"),
            new Claim(JwtClaimTypes.EmailVerified, "true", ClaimValueTypes.Boolean),
            new Claim(ClaimTypes.Role, "Clerk"),
            new Claim(
                JwtClaimTypes.Address,
                JsonSerializer.Serialize(new { name, street = "Hauptstraße <1>", code = 69118, tags = new[] { "a" } }),
                IdentityServerConstants.ClaimValueTypes.Json),
        },
    }).ToList();
}
