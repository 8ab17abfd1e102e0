import { withoutTrailingSlash } from '../../../../../wire/secure-url.js'
import type { Client } from '../../../../config/schema/client.js'
import { paths } from '../../../../core/urls.js'

/** Code to paste into a new client's app. It reads the secret from its environment, and never holds it. */
export interface Snippet {
  readonly title: string
  readonly code: string
}

export interface Connection {
  readonly issuer: string
  /** Libraries expect discovery to name the URL, and must be told if it names something else. */
  readonly issuerName: string
  readonly client: Pick<Client, 'clientId' | 'allowedScopes' | 'allowOfflineAccess' | 'redirectUris'>
}

/** A JSON string is a string literal in TypeScript and in C# alike. */
export const literal = (text = '') => JSON.stringify(text)

const scopesOf = ({ client }: Connection) => [
  ...client.allowedScopes,
  ...(client.allowOfflineAccess ? ['offline_access'] : []),
]

const ifNamed = ({ issuer, issuerName }: Connection, code: string) => (issuerName === issuer ? '' : code)

export const commonOptions = (
  connection: Connection,
) => `authority: ${literal(connection.issuer)},${ifNamed(connection, `\n  issuer: ${literal(connection.issuerName)},`)}
  clientId: ${literal(connection.client.clientId)},
  scope: ${literal(scopesOf(connection).join(' '))},`

const discoveryRequest = (connection: Connection) =>
  ifNamed(
    connection,
    `new DiscoveryDocumentRequest { Address = ${literal(connection.issuer)}, Policy = { ValidateIssuerName = false } }`,
  ) || literal(connection.issuer)

/** Given the document's own URL, openid-client does not compare the issuer. */
const discoveryUrl = (connection: Connection) =>
  ifNamed(connection, withoutTrailingSlash(connection.issuer) + paths.discovery) || connection.issuer

const baseUrlOf = ({ client }: Connection) => client.redirectUris[0]?.replace(/\/signin-oidc$/, '')

export const webSnippets = (connection: Connection): Snippet[] => [
  {
    title: 'Node.js, with postern/web',
    code: `import { protect } from 'postern/express'
import { createGuard } from 'postern/guard'
import { webLogin } from 'postern/web'

const login = webLogin({
  ${commonOptions(connection)}
  clientSecret: process.env.CLIENT_SECRET,
  baseUrl: ${literal(baseUrlOf(connection))},
})
app.use(protect(createGuard({ schemes: [login] })))`,
  },
  {
    title: 'ASP.NET Core',
    code: `builder.Services
    .AddAuthentication(options =>
    {
        options.DefaultScheme = "Cookies";
        options.DefaultChallengeScheme = "oidc";
    })
    .AddCookie("Cookies")
    .AddOpenIdConnect("oidc", options =>
    {
        options.Authority = ${literal(connection.issuer)};${connection.issuer.startsWith('http:') ? '\n        options.RequireHttpsMetadata = false;' : ''}
        options.ClientId = ${literal(connection.client.clientId)};
        options.ClientSecret = builder.Configuration["CLIENT_SECRET"];
        options.ResponseType = "code";
        options.MapInboundClaims = false;
        options.GetClaimsFromUserInfoEndpoint = true;
        options.SaveTokens = true;
        options.Scope.Clear();
${scopesOf(connection)
  .map((scope) => `        options.Scope.Add(${literal(scope)});\n`)
  .join('')}    });`,
  },
]

export const browserSnippets = (connection: Connection): Snippet[] => [
  {
    title: 'In the browser, with oidc-client-ts',
    code: `import { UserManager } from 'oidc-client-ts'

const users = new UserManager({
  authority: ${literal(connection.issuer)},
  client_id: ${literal(connection.client.clientId)},
  redirect_uri: ${literal(connection.client.redirectUris[0])},
  scope: ${literal(scopesOf(connection).join(' '))},
})
await users.signinRedirect() // and at the redirect URI: await users.signinCallback()`,
  },
  {
    title: 'ASP.NET Core Blazor WebAssembly',
    code: `builder.Services.AddOidcAuthentication(options =>
{
    options.ProviderOptions.Authority = ${literal(connection.issuer)};
    options.ProviderOptions.ClientId = ${literal(connection.client.clientId)};
    options.ProviderOptions.RedirectUri = ${literal(connection.client.redirectUris[0])};
    options.ProviderOptions.ResponseType = "code";
    options.ProviderOptions.DefaultScopes.Clear();
${scopesOf(connection)
  .map((scope) => `    options.ProviderOptions.DefaultScopes.Add(${literal(scope)});\n`)
  .join('')}});`,
  },
]

export const nativeSnippets = (connection: Connection): Snippet[] => [
  {
    title: 'Node.js on a desktop, with postern/client',
    code: `import { authorizationCode, createClient } from 'postern/client'

const auth = authorizationCode({
  ${commonOptions(connection)}
  redirectUri: ${literal(connection.client.redirectUris[0])}, // must be on loopback
})
const api = createClient({ baseUrl: process.env.API_URL, auth })`,
  },
  {
    title: '.NET, with IdentityModel.OidcClient',
    code: `var oidc = new OidcClient(new OidcClientOptions
{
    Authority = ${literal(connection.issuer)},${ifNamed(connection, '\n    Policy = { Discovery = { ValidateIssuerName = false } },')}
    ClientId = ${literal(connection.client.clientId)},
    RedirectUri = ${literal(connection.client.redirectUris[0])},
    Scope = ${literal(scopesOf(connection).join(' '))},
    Browser = browser, // your platform's IBrowser
});
var signedIn = await oidc.LoginAsync();`,
  },
]

export const serviceSnippets = (connection: Connection): Snippet[] => [
  {
    title: 'Node.js, with postern/client',
    code: `import { clientCredentials, createClient } from 'postern/client'

const auth = clientCredentials({
  ${commonOptions(connection)}
  clientSecret: process.env.CLIENT_SECRET,
})
const api = createClient({ baseUrl: process.env.API_URL, auth })`,
  },
  {
    title: 'ASP.NET Core, with IdentityModel',
    code: `var discovery = await http.GetDiscoveryDocumentAsync(${discoveryRequest(connection)});
var token = await http.RequestClientCredentialsTokenAsync(new ClientCredentialsTokenRequest
{
    Address = discovery.TokenEndpoint,
    ClientId = ${literal(connection.client.clientId)},
    ClientSecret = builder.Configuration["CLIENT_SECRET"],
    Scope = ${literal(scopesOf(connection).join(' '))},
});
http.SetBearerToken(token.AccessToken);`,
  },
]

export const deviceSnippets = (connection: Connection): Snippet[] => [
  {
    title: 'Node.js, with openid-client',
    code: `import * as oidc from 'openid-client'

const server = await oidc.discovery(new URL(${literal(discoveryUrl(connection))}), ${literal(connection.client.clientId)}${connection.issuer.startsWith('http:') ? ', {}, oidc.None(), {\n  execute: [oidc.allowInsecureRequests],\n}' : ''})
const asked = await oidc.initiateDeviceAuthorization(server, { scope: ${literal(scopesOf(connection).join(' '))} })
console.log('Open', asked.verification_uri, 'and enter', asked.user_code)
const tokens = await oidc.pollDeviceAuthorizationGrant(server, asked)`,
  },
  {
    title: '.NET, with IdentityModel',
    code: `var discovery = await http.GetDiscoveryDocumentAsync(${discoveryRequest(connection)});
var asked = await http.RequestDeviceAuthorizationAsync(new DeviceAuthorizationRequest
{
    Address = discovery.DeviceAuthorizationEndpoint,
    ClientId = ${literal(connection.client.clientId)},
    ClientCredentialStyle = ClientCredentialStyle.PostBody, // it has no secret to put in a header
    Scope = ${literal(scopesOf(connection).join(' '))},
});
// Show asked.UserCode and asked.VerificationUri, then poll with RequestDeviceTokenAsync.`,
  },
]
