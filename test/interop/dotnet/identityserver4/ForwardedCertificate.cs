using System.Security.Claims;
using System.Text.Encodings.Web;
using Microsoft.AspNetCore.Authentication;
using Microsoft.Extensions.Options;

/// <summary>Admits to /connect/mtls whoever has shown a certificate to the proxy. IdentityServer4 then finds its client.</summary>
class ForwardedCertificate(IOptionsMonitor<AuthenticationSchemeOptions> options, ILoggerFactory logs, UrlEncoder urls, ISystemClock clock)
    : AuthenticationHandler<AuthenticationSchemeOptions>(options, logs, urls, clock)
{
    protected override async Task<AuthenticateResult> HandleAuthenticateAsync() =>
        await Context.Connection.GetClientCertificateAsync() is null
            ? AuthenticateResult.NoResult()
            : AuthenticateResult.Success(new(new ClaimsPrincipal(new ClaimsIdentity(Scheme.Name)), Scheme.Name));
}
