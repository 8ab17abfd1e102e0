using IdentityServer4.EntityFramework.DbContexts;
using IdentityServer4.EntityFramework.Mappers;
using IdentityServer4.Models;
using Microsoft.AspNetCore.Identity;
using Microsoft.AspNetCore.Identity.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;

class UsersContext(DbContextOptions<UsersContext> options) : IdentityDbContext(options);

/// <summary>Entity Framework and Identity write every table and row, so the import reads what they really store.</summary>
static class Database
{
    public static async Task Create(IServiceProvider root, Settings settings)
    {
        using var scope = root.CreateScope();
        var services = scope.ServiceProvider;
        var configuration = CreateTables<ConfigurationDbContext>(services);
        CreateTables<PersistedGrantDbContext>(services);

        IdentityResource[] identityResources =
        [
            new IdentityResources.OpenId(),
            new IdentityResources.Profile(),
            new IdentityResources.Email(),
            new IdentityResources.Phone(),
            new IdentityResources.Address(),
            .. settings.IdentityResources,
        ];
        configuration.IdentityResources.AddRange(identityResources.Select(resource => resource.ToEntity()));
        configuration.ApiResources.AddRange(settings.ApiResources.Select(resource => resource.ToEntity()));
        configuration.Clients.AddRange(settings.Clients.Select(client => client.ToEntity()));
        configuration.SaveChanges();

        if (!settings.AspNetIdentity) return;
        CreateTables<UsersContext>(services);
        var roles = services.GetRequiredService<RoleManager<IdentityRole>>();
        foreach (var role in settings.Users.SelectMany(user => user.Roles).Distinct())
            Check(await roles.CreateAsync(new IdentityRole(role)));
        foreach (var user in settings.Users) await Add(services.GetRequiredService<UserManager<IdentityUser>>(), user);
    }

    static T CreateTables<T>(IServiceProvider services) where T : DbContext
    {
        var context = services.GetRequiredService<T>();
        context.GetService<IRelationalDatabaseCreator>().CreateTables();
        return context;
    }

    static async Task Add(UserManager<IdentityUser> users, User given)
    {
        var user = new IdentityUser(given.UserName)
        {
            Id = given.Id,
            Email = given.Email,
            EmailConfirmed = given.EmailConfirmed,
            PhoneNumber = given.PhoneNumber,
        };
        // The password is hashed directly, so that a test may choose one that Identity's rules would refuse.
        user.PasswordHash = users.PasswordHasher.HashPassword(user, given.Password);
        Check(await users.CreateAsync(user));
        Check(await users.AddToRolesAsync(user, given.Roles));
        Check(await users.AddClaimsAsync(user, given.Claims));
        if (given.AuthenticatorKey is null) return;
        Check(await users.SetAuthenticationTokenAsync(user, "[AspNetUserStore]", "AuthenticatorKey", given.AuthenticatorKey));
        Check(await users.SetTwoFactorEnabledAsync(user, true));
    }

    static void Check(IdentityResult result)
    {
        if (!result.Succeeded) throw new InvalidOperationException(result.ToString());
    }
}
