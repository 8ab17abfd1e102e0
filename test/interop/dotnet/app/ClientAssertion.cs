using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;

/// <summary>
/// private_key_jwt with the RSA JWK in Key. An app that was written for IdentityServer4 adds its assertion only when
/// it redeems the code. With WhenPushing, it also adds one to a pushed request.
/// </summary>
static class ClientAssertion
{
    public static void AddTo(OpenIdConnectOptions options, IConfiguration settings)
    {
        var key = new SigningCredentials(new JsonWebKey(settings["Key"]), SecurityAlgorithms.RsaSha256);

        async Task Authenticate(OpenIdConnectMessage request)
        {
            var server = await options.ConfigurationManager!.GetConfigurationAsync(CancellationToken.None);
            request.ClientAssertionType = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
            request.ClientAssertion = new JsonWebTokenHandler().CreateToken(new SecurityTokenDescriptor
            {
                Issuer = options.ClientId,
                Audience = server.TokenEndpoint,
                Claims = new Dictionary<string, object> { ["sub"] = options.ClientId!, ["jti"] = $"{Guid.NewGuid()}" },
                Expires = DateTime.UtcNow.AddMinutes(1),
                SigningCredentials = key,
            });
        }

        options.Events.OnAuthorizationCodeReceived = context => Authenticate(context.TokenEndpointRequest!);
        if (!settings.GetValue<bool>("WhenPushing")) return;
        options.Events.OnPushAuthorization = context =>
        {
            context.HandleClientAuthentication();
            return Authenticate(context.ProtocolMessage);
        };
    }
}
