using System.Security.Claims;
using Microsoft.AspNetCore.Identity;
using Microsoft.Extensions.Options;

/// <summary>Lets Identity make one account of each kind, and gives what a test needs to sign in as them.</summary>
static class Accounts
{
    public static async Task<object> Create(string password, UserManager<IdentityUser> users, RoleManager<IdentityRole> roles)
    {
        async Task<IdentityUser> Add(string name)
        {
            var user = new IdentityUser(name);
            var result = await users.CreateAsync(user, password);
            return result.Succeeded ? user : throw new Exception(result.ToString());
        }

        var mia = await Add("mia");
        await roles.CreateAsync(new IdentityRole("Auditor"));
        await users.AddToRoleAsync(mia, "Auditor");
        await users.AddClaimAsync(mia, new Claim(ClaimTypes.GivenName, "Mía, \"M\""));

        var noor = await Add("noor");
        await users.ResetAuthenticatorKeyAsync(noor);
        await users.SetTwoFactorEnabledAsync(noor, true);
        var recoveryCodes = await users.GenerateNewTwoFactorRecoveryCodesAsync(noor, 2);

        await users.SetLockoutEndDateAsync(await Add("locked"), DateTimeOffset.Now.AddDays(1));
        var pia = await Add("pia");

        var version2 = new PasswordHasherOptions { CompatibilityMode = PasswordHasherCompatibilityMode.IdentityV2 };
        users.PasswordHasher = new PasswordHasher<IdentityUser>(Options.Create(version2));
        await Add("veteran");

        var authenticatorKey = await users.GetAuthenticatorKeyAsync(noor);
        return new { miaId = mia.Id, piaId = pia.Id, authenticatorKey, recoveryCodes };
    }
}
