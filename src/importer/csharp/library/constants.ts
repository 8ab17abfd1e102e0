import { Struct, type Value } from '../values/values.js'

// The constants of IdentityServer4, IdentityModel and .NET that configurations use, without their namespaces.

type Constant = Value | readonly string[]

/** Reads `Name=value` pairs. A name alone has the value that `derive` gives. */
function group(owner: string, pairs: string, derive = (name: string) => name): [string, Constant][] {
  return pairs.split(/\s+/).map((pair) => {
    const [name = '', value] = pair.split('=')
    return [`${owner}.${name}`, value ?? derive(name)]
  })
}

const snakeCase = (name: string) => name.replace(/\B[A-Z]/g, '_$&').toLowerCase()
const grant = 'urn:ietf:params:oauth:grant-type:'
const scopes = 'OpenId=openid Profile Email Address Phone OfflineAccess'
const soap = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims/'
const microsoft = 'http://schemas.microsoft.com/ws/2008/06/identity/claims/'
const schema = 'http://www.w3.org/2001/XMLSchema#'
const algorithms = ['RS', 'PS', 'ES'].flatMap((family) => [256, 384, 512].map((bits) => family + bits))

const grantLists = {
  Implicit: ['implicit'],
  ImplicitAndClientCredentials: ['implicit', 'client_credentials'],
  Code: ['authorization_code'],
  CodeAndClientCredentials: ['authorization_code', 'client_credentials'],
  Hybrid: ['hybrid'],
  HybridAndClientCredentials: ['hybrid', 'client_credentials'],
  ClientCredentials: ['client_credentials'],
  ResourceOwnerPassword: ['password'],
  ResourceOwnerPasswordAndClientCredentials: ['password', 'client_credentials'],
  DeviceFlow: [`${grant}device_code`],
}

/** The members of IdentityServer4's enums, in the order of their numbers. */
export const enums = new Map([
  ['AccessTokenType', ['Jwt', 'Reference']],
  ['TokenUsage', ['ReUse', 'OneTimeOnly']],
  ['TokenExpiration', ['Sliding', 'Absolute']],
])

const options = `StringComparison.Ordinal StringComparison.OrdinalIgnoreCase StringComparison.InvariantCulture
  StringComparison.InvariantCultureIgnoreCase StringComparison.CurrentCultureIgnoreCase StringComparer.Ordinal
  StringComparer.OrdinalIgnoreCase StringComparer.InvariantCultureIgnoreCase StringSplitOptions.None
  StringSplitOptions.RemoveEmptyEntries StringSplitOptions.TrimEntries DateTimeKind.Utc UriKind.Absolute
  CultureInfo.InvariantCulture Encoding.UTF8 Formatting.None Formatting.Indented`.split(/\s+/)

export const constants = new Map<string, Constant>([
  ...group('IdentityServerConstants.StandardScopes', scopes, snakeCase),
  ...group('IdentityServerConstants', 'LocalIdentityProvider=local'),
  ...group('IdentityServerConstants.LocalApi', 'ScopeName=IdentityServerApi'),
  ...group('IdentityServerConstants.ProtocolTypes', 'OpenIdConnect=oidc WsFederation=wsfed Saml2p=saml2p'),
  ...group('IdentityServerConstants.ClaimValueTypes', 'Json=json'),
  ...group('IdentityServerConstants.UserCodeTypes', 'Numeric'),
  ...group('IdentityServerConstants.ParsedSecretTypes', 'SharedSecret'),
  ...group('IdentityServerConstants.PersistedGrantTypes', 'AuthorizationCode RefreshToken', snakeCase),
  ...group(
    'IdentityServerConstants.SecretTypes',
    'SharedSecret X509CertificateThumbprint=X509Thumbprint X509CertificateName=X509Name X509CertificateBase64 JsonWebKey=JWK',
  ),
  ...group(
    'GrantType',
    `Implicit Hybrid AuthorizationCode ClientCredentials ResourceOwnerPassword=password DeviceFlow=${grant}device_code`,
    snakeCase,
  ),
  ...Object.entries(grantLists).map(([name, list]): [string, Constant] => [`GrantTypes.${name}`, list]),
  ...[...enums].flatMap(([type, names]) =>
    names.map((name, number): [string, Constant] => [`${type}.${name}`, new Struct('enum', name, number)]),
  ),

  ...group('OidcConstants.StandardScopes', scopes, snakeCase),
  ...group(
    'OidcConstants.GrantTypes',
    `Password AuthorizationCode ClientCredentials RefreshToken Implicit Saml2Bearer=${grant}saml2-bearer
    JwtBearer=${grant}jwt-bearer DeviceCode=${grant}device_code TokenExchange=${grant}token-exchange`,
    snakeCase,
  ),
  ...group('OidcConstants.Algorithms.Asymmetric', algorithms.join(' ')),
  ...group(
    'JwtClaimTypes',
    `Subject=sub Name GivenName FamilyName MiddleName NickName=nickname PreferredUserName=preferred_username Profile
    Picture WebSite=website Email EmailVerified Gender BirthDate=birthdate ZoneInfo=zoneinfo Locale PhoneNumber
    PhoneNumberVerified Address Audience=aud Issuer=iss NotBefore=nbf Expiration=exp UpdatedAt IssuedAt=iat
    AuthenticationMethod=amr SessionId=sid AuthenticationContextClassReference=acr AuthenticationTime=auth_time
    AuthorizedParty=azp AccessTokenHash=at_hash AuthorizationCodeHash=c_hash StateHash=s_hash Nonce JwtId=jti Events
    ClientId Scope Actor=act MayAct Id IdentityProvider=idp Role Roles ReferenceTokenId Confirmation=cnf`,
    snakeCase,
  ),

  ...group(
    'ClaimTypes',
    `Anonymous Authentication AuthorizationDecision Country DateOfBirth Dns DenyOnlySid Email=${soap}emailaddress Gender
    GivenName Hash HomePhone Locality MobilePhone Name NameIdentifier OtherPhone PostalCode Rsa Sid Spn StateOrProvince
    StreetAddress Surname System Thumbprint Upn Uri Webpage X500DistinguishedName`,
    (name) => soap + name.toLowerCase(),
  ),
  ...group(
    'ClaimTypes',
    `AuthenticationInstant AuthenticationMethod Expiration Expired GroupSid IsPersistent PrimaryGroupSid PrimarySid Role
    SerialNumber UserData Version WindowsAccountName`,
    (name) => microsoft + name.toLowerCase(),
  ),
  ...group(
    'ClaimValueTypes',
    `Base64Binary Boolean Date DateTime Double HexBinary Integer Integer32 Integer64 Sid String Time
    UInteger32=${schema}uinteger32 UInteger64=${schema}uinteger64 Email=${soap}emailaddress`,
    (name) => schema + name.charAt(0).toLowerCase() + name.slice(1),
  ),
  ...group('JsonClaimValueTypes', 'Json=JSON JsonArray=JSON_ARRAY'),
  ...group(
    'JwtRegisteredClaimNames',
    'Sub Name Email GivenName FamilyName Birthdate Gender Website UniqueName NameId=nameid',
    snakeCase,
  ),
  ...group(
    'SecurityAlgorithms',
    [256, 384, 512]
      .map((bits) => `RsaSha${bits}=RS${bits} RsaSsaPssSha${bits}=PS${bits} EcdsaSha${bits}=ES${bits}`)
      .join(' '),
  ),
  ...group('Environments', 'Development Staging Production'),
  ...options.map((name): [string, Constant] => [name, new Struct('option', name)]),
  ['string.Empty', ''],
  ['int.MaxValue', 2n ** 31n - 1n],
  ['int.MinValue', -(2n ** 31n)],
  ['short.MaxValue', 2n ** 15n - 1n],
  ['TimeSpan.Zero', new Struct('TimeSpan', '', 0)],
  ['DateTime.MaxValue', new Struct('DateTime', '', Date.UTC(9999, 11, 31, 23, 59, 59))],
  ...['Now', 'UtcNow'].map((name): [string, Constant] => [`DateTime.${name}`, new Struct('now', name)]),
  ['Guid.Empty', new Struct('Guid', '00000000-0000-0000-0000-000000000000')],
  ['Task.CompletedTask', null],
])

const namespace =
  /^(?:(?:Duende\.IdentityServer|IdentityServer4)(?:\.Models)?|Models|(?:Duende\.)?IdentityModel|Microsoft\.IdentityModel\.\w+|Newtonsoft\.Json|System(?:\.(?:Security\.Claims|Text(?:\.Json)?|Linq|Globalization|Threading\.Tasks|IdentityModel\.Tokens\.Jwt))?)\./

/** Removes the namespace of a library from a dotted name. */
export const withoutNamespace = (name: string): string => name.replace(namespace, '')
