using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Security.Claims;
using System.Threading.Tasks;
using Microsoft.AspNetCore.Identity;
using Microsoft.AspNetCore.Identity.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Newtonsoft.Json;

/// <summary>Lets ASP.NET Core Identity make accounts, and saves its tables as CSV.</summary>
static class Accounts
{
    static async Task Main(string[] args)
    {
        var password = args[0];
        var services = new ServiceCollection()
            .AddLogging()
            .AddDbContext<IdentityDbContext>(options => options.UseInMemoryDatabase("identity"));
        services.AddIdentity<IdentityUser, IdentityRole>().AddEntityFrameworkStores<IdentityDbContext>();
        var provider = services.BuildServiceProvider();
        var users = provider.GetService<UserManager<IdentityUser>>();

        async Task<IdentityUser> Create(string name)
        {
            var user = new IdentityUser(name);
            var result = await users.CreateAsync(user, password);
            return result.Succeeded ? user : throw new Exception(result.ToString());
        }

        var mia = await Create("mia");
        await provider.GetService<RoleManager<IdentityRole>>().CreateAsync(new IdentityRole("Auditor"));
        await users.AddToRoleAsync(mia, "Auditor");
        await users.AddClaimAsync(mia, new Claim(ClaimTypes.GivenName, "Mía, \"M\""));

        var noor = await Create("noor");
        await users.ResetAuthenticatorKeyAsync(noor);
        await users.SetTwoFactorEnabledAsync(noor, true);
        var recoveryCodes = await users.GenerateNewTwoFactorRecoveryCodesAsync(noor, 2);

        await users.SetLockoutEndDateAsync(await Create("locked"), DateTimeOffset.Now.AddDays(1));

        var version2 = new PasswordHasherOptions { CompatibilityMode = PasswordHasherCompatibilityMode.IdentityV2 };
        users.PasswordHasher = new PasswordHasher<IdentityUser>(Microsoft.Extensions.Options.Options.Create(version2));
        await Create("veteran");

        var db = provider.GetService<IdentityDbContext>();
        Save("AspNetUsers", db.Users);
        Save("AspNetRoles", db.Roles);
        Save("AspNetUserRoles", db.UserRoles);
        Save("AspNetUserClaims", db.UserClaims);
        Save("AspNetUserTokens", db.UserTokens);
        var authenticatorKey = await users.GetAuthenticatorKeyAsync(noor);
        Console.Write(JsonConvert.SerializeObject(new { miaId = mia.Id, authenticatorKey, recoveryCodes }));
    }

    static void Save<Row>(string table, IEnumerable<Row> rows)
    {
        var columns = typeof(Row).GetProperties();
        var lines = rows.Select(row => string.Join(",", columns.Select(column => Cell(column.GetValue(row)))));
        File.WriteAllLines($"{table}.csv", lines.Prepend(string.Join(",", columns.Select(column => column.Name))));
    }

    static string Cell(object value) =>
        value is DateTimeOffset time ? time.ToString("o") : value == null ? "" : $"\"{value.ToString().Replace("\"", "\"\"")}\"";
}
