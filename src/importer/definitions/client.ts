import { quote } from '../../server/config/problems/problem.js'
import { clientProblems } from '../../server/config/rules/clients.js'
import { type Client, clientSchema } from '../../server/config/schema/client.js'
import { scopeName, webUrl } from '../../server/config/schema/values.js'
import type { SourceOptions } from '../core/options.js'
import { readClaims } from './claims.js'
import { adaptClient } from './client-adaptations.js'
import { readOrigins, readPostLogoutUris, readRedirectUris } from './client-uris.js'
import { requireValidAtSource } from './client-validity.js'
import { type Field, readEach } from './field.js'
import {
  algorithms,
  camelCase,
  displayText,
  flags,
  isOwnScope,
  optional,
  parseWith,
  properties,
  refuseFor,
} from './parts.js'
import { readSecrets } from './secrets.js'
import type { Version } from './versions.js'

const words = (text: string) => text.split(/\s+/)

const plainFlags = words(`Enabled RequireClientSecret AllowRememberConsent EnableLocalLogin AllowPlainTextPkce
  FrontChannelLogoutSessionRequired BackChannelLogoutSessionRequired RequireRequestObject AllowOfflineAccess
  AllowAccessTokensViaBrowser AlwaysIncludeUserClaimsInIdToken UpdateAccessTokenClaimsOnRefresh
  AlwaysSendClientClaims`)
const lifetimes = words(
  'IdentityTokenLifetime AccessTokenLifetime AuthorizationCodeLifetime DeviceCodeLifetime',
)
const optionalLifetimes = words('ConsentLifetime UserSsoLifetime')
const versionedFlags = words('RequirePkce RequireConsent IncludeJwtId')
const refreshLifetimes = words('AbsoluteRefreshTokenLifetime SlidingRefreshTokenLifetime')
const enums = words('AccessTokenType RefreshTokenUsage RefreshTokenExpiration')
const urls = words('ClientUri LogoUri FrontChannelLogoutUri BackChannelLogoutUri')
const others = words(`ClientId ClientName Description ProtocolType Properties ClientSecrets AllowedGrantTypes
  AllowedScopes RedirectUris PostLogoutRedirectUris AllowedCorsOrigins IdentityProviderRestrictions Claims
  ClientClaimsPrefix AllowedIdentityTokenSigningAlgorithms PairWiseSubjectSalt UserCodeType`)
const neverNull = [...plainFlags, ...versionedFlags, ...lifetimes, ...refreshLifetimes, ...enums]
const clientKeys = [...neverNull, ...optionalLifetimes, ...urls, ...others]

interface Context {
  readonly version: Version
  readonly options: SourceOptions
  readonly scopes: ReadonlySet<string>
}

export function readClient(source: Field, context: Context): Client {
  source.expectKeys(clientKeys)
  source.get('ClientId').requiredText()
  requireOpenIdConnect(source.get('ProtocolType'))
  requireValidAtSource(source)

  const client = adaptClient(parseWith(source, clientSchema, documentOf(source, context)), source)
  const problems = clientProblems(client)
  if (problems.length > 0) refuseFor(source, problems)

  reportBlanks(source)
  reportUnsupported(source)
  return client
}

function requireOpenIdConnect(field: Field): void {
  const protocol = field.text() ?? 'oidc'
  if (protocol !== 'oidc') field.refuse(`${quote(protocol)} is not supported, only "oidc" is`)
}

function documentOf(source: Field, { version, options, scopes }: Context) {
  const each = (names: readonly string[], read: (field: Field) => unknown) =>
    Object.fromEntries(names.map((name) => [camelCase(name), read(source.get(name))]))
  const texts = (name: string) =>
    source
      .get(name)
      .items()
      .map((item) => item.requiredText())

  // Null means no prefix. Only a missing key gives the default.
  const prefix = source.get('ClientClaimsPrefix')
  const clientClaimsPrefix = prefix.value === undefined ? 'client_' : (prefix.text() ?? '')

  return {
    clientId: source.get('ClientId').text(),
    ...flags(source, plainFlags),
    ...each(['ClientName', 'Description'], displayText),
    ...each(urls, (field) => optional(field, webUrl)),
    ...each(enums, (field) =>
      field
        .text()
        ?.trim()
        .replace(/^(\d)\.0+$/, '$1'),
    ),
    ...each([...lifetimes, ...optionalLifetimes], readLifetime),
    ...each(refreshLifetimes, (field) => field.wholeNumber()),
    ...each(['RedirectUris'], readRedirectUris),
    ...each(['PostLogoutRedirectUris'], readPostLogoutUris),
    requirePkce: source.get('RequirePkce').flag() ?? version === 4,
    requireConsent: source.get('RequireConsent').flag() ?? version < 4,
    clientSecrets: readSecrets(source.get('ClientSecrets'), options),
    allowedGrantTypes: texts('AllowedGrantTypes'),
    allowedScopes: readAllowedScopes(source.get('AllowedScopes'), scopes),
    allowedCorsOrigins: readOrigins(source.get('AllowedCorsOrigins')),
    identityProviderRestrictions: texts('IdentityProviderRestrictions'),
    allowedIdentityTokenSigningAlgorithms: algorithms(source.get('AllowedIdentityTokenSigningAlgorithms')),
    userCodeType: optional(source.get('UserCodeType'), clientSchema.shape.userCodeType),
    claims: readClaims(source.get('Claims').items(), { prefix: clientClaimsPrefix }),
    clientClaimsPrefix,
    properties: properties(source.get('Properties')),
  }
}

function readLifetime(field: Field): number | undefined {
  const seconds = field.wholeNumber()
  if (seconds === undefined || seconds >= 1) return seconds
  field.report('note', 'became 1 second, the shortest that there is')
  return 1
}

function readAllowedScopes(list: Field, defined: ReadonlySet<string>): string[] {
  const names = readEach(list.items(), 'dropped', (item) => {
    const name = parseWith(item, scopeName, item.text())
    if (isOwnScope(name)) item.refuse(`${quote(name)} opens this server's own API, so no import grants it`)
    if (name === 'IdentityServerApi')
      item.report('note', `${quote(name)} opens the account API here, and a user's tokens of their providers`)
    if (!defined.has(name)) {
      item.report(
        'note',
        `no file defines the scope ${quote(name)}. It cannot be asked for until it is defined`,
      )
    }
    return name
  })
  return [...new Set(names)]
}

/** These properties cannot be null in .NET, so a blank one is a mistake. */
function reportBlanks(source: Field): void {
  for (const name of neverNull) {
    const field = source.get(name)
    if (field.isBlank && field.value !== undefined)
      field.report('note', 'has no value, so it gets the default')
  }
}

function reportUnsupported(source: Field): void {
  const jwtId = source.get('IncludeJwtId')
  if (jwtId.flag() === false) jwtId.report('note', 'is true from now on: tokens are revoked by their jti')

  const salt = source.get('PairWiseSubjectSalt')
  if (!salt.isBlank)
    salt.report('dropped', 'pairwise subjects are not supported: every client sees the same "sub"')
}
