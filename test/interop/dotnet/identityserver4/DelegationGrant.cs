using IdentityServer4.Models;
using IdentityServer4.Validation;

/// <summary>An extension grant: an API trades the token that it was called with for one of its own, for the same user.</summary>
class DelegationGrant(ITokenValidator tokens) : IExtensionGrantValidator
{
    public string GrantType => "delegation";

    public async Task ValidateAsync(ExtensionGrantValidationContext context)
    {
        var token = context.Request.Raw.Get("token");
        var result = string.IsNullOrEmpty(token) ? null : await tokens.ValidateAccessTokenAsync(token);
        var subject = result?.Claims?.FirstOrDefault(claim => claim.Type == "sub")?.Value;
        context.Result = result is { IsError: false } && subject is not null
            ? new GrantValidationResult(subject, GrantType)
            : new GrantValidationResult(TokenRequestErrors.InvalidGrant);
    }
}
