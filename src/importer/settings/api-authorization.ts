import { quote } from '../../server/config/problems/problem.js'
import { SetupError } from '../../server/core/setup-error.js'
import { builtInIdentityResources } from '../../server/identity/resources/built-ins.js'
import { type Place, type Report, withSubject } from '../core/findings.js'
import type { ReadOptions } from '../core/options.js'
import type { SourceRecord } from '../core/source-record.js'
import { type Field, readEach } from '../definitions/field.js'
import { childOf, childrenOf, fieldOf, type Setting } from './tree.js'

// Microsoft.AspNetCore.ApiAuthorization expands a few profiles into IdentityServer4's entries. This does the same.

export interface ApiAuthorization {
  readonly clients: readonly Setting[]
  readonly resources: Setting | undefined
  readonly identity: Setting | undefined
  readonly key: Setting | undefined
}

/** An ApiAuthorization client is named by its key. An ordinary one is in a list, and has a `ClientId`. */
export const isProfiledClient = (client: Setting): boolean =>
  !childOf(client, 'ClientId') && (childOf(client, 'Profile') !== undefined || !/^\d+$/.test(client.key))

const record = (kind: SourceRecord['kind'], value: SourceRecord['value'], place: Place): SourceRecord => ({
  kind,
  value,
  placeOf: () => place,
})

const spaced = (field: Field) => field.text()?.split(/\s+/).filter(Boolean)

export function readApiAuthorization(
  form: ApiAuthorization,
  options: ReadOptions,
  report: Report,
): SourceRecord[] {
  if (form.key) readEach([fieldOf(form.key, 'IdentityServer.Key', report)], 'dropped', pointToKey)

  const listed = childrenOf(form.resources).flatMap((setting) =>
    readEach(
      [fieldOf(setting, `API resource ${quote(setting.key)}`, withSubject('apiResources', report))],
      'skipped',
      (source) => readApi(setting.key, source),
    ),
  )
  const anchor = form.clients[0] ?? form.resources
  const apis = [...listed, ...(anchor ? hostApi(anchor.place, listed, options, report) : [])]
  const scopes = [...identityScopes(form.identity, report), ...apis.flatMap((api) => api.scopes)]

  const clients = form.clients.flatMap((setting) =>
    readEach(
      [fieldOf(setting, `client ${quote(setting.key)}`, withSubject('clients', report))],
      'skipped',
      (source) => record('clients', readProfiledClient(setting.key, source, scopes, options), source.place),
    ),
  )
  return [...apis.flatMap(recordsOf), ...clients]
}

interface Api {
  readonly name: string
  readonly scopes: readonly string[]
  readonly place: Place
}

const recordsOf = ({ name, scopes, place }: Api) => [
  record('apiResources', { Name: name, Scopes: scopes }, place),
  ...scopes.map((scope) => record('apiScopes', { Name: scope }, place)),
]

function readApi(name: string, source: Field): Api {
  source.expectKeys(['Profile', 'Scopes'])
  profileOf(source, ['API', 'IdentityServerJwt'])
  return { name, scopes: spaced(source.get('Scopes')) ?? [name], place: source.place }
}

/** The host adds an API of its own in code, named after the application. */
function hostApi(place: Place, listed: readonly Api[], { appName }: ReadOptions, report: Report): Api[] {
  if (appName === undefined) {
    const message =
      "the host's own API, {ApplicationName}API, is not in the file and is left out. To add it, give --app-name"
    report('assumed', place, message)
    return []
  }
  const name = `${appName}API`
  return listed.some((api) => api.name === name) ? [] : [{ name, scopes: [name], place }]
}

/** The five standard identity scopes are built in, so they need no entries. */
function identityScopes(identity: Setting | undefined, report: Report): string[] {
  const fields = identity?.children.size ? [fieldOf(identity, 'IdentityServer.Identity', report)] : []
  const [chosen] = readEach(fields, 'dropped', (source) => {
    source.expectKeys(['Scopes'])
    return spaced(source.get('Scopes'))?.filter((scope) => {
      const isStandard = builtInIdentityResources.some(({ name }) => name === scope)
      if (!isStandard)
        source.get('Scopes').report('dropped', `${quote(scope)} is not a standard identity scope`)
      return isStandard
    })
  })
  return chosen ?? ['openid', 'profile']
}

function profileOf<const Name extends string>(source: Field, names: readonly Name[]): Name {
  const profile = source.get('Profile')
  const found = names.find((name) => name.toLowerCase() === profile.text()?.trim().toLowerCase())
  return found ?? profile.refuse(`expected one of ${names.join(', ')}`)
}

const profiles = { IdentityServerSPA: sameOriginApp, SPA: separateApp, NativeApp: nativeApp }

function readProfiledClient(id: string, source: Field, scopes: readonly string[], options: ReadOptions) {
  source.expectKeys(['Profile', 'RedirectUri', 'LogoutUri'])
  const profile = profileOf(source, ['IdentityServerSPA', 'SPA', 'NativeApp'])
  const { redirect, logout, origins = [] } = profiles[profile](source, options)
  return {
    ClientId: id,
    ClientName: id,
    AllowedGrantTypes: ['authorization_code'],
    RequireClientSecret: false,
    RequirePkce: true,
    RequireConsent: false,
    AllowedScopes: scopes,
    RedirectUris: [redirect],
    PostLogoutRedirectUris: [logout],
    AllowedCorsOrigins: origins,
  }
}

interface Urls {
  readonly redirect: string
  readonly logout: string
  readonly origins?: readonly string[]
}

/** This app shared the old server's origin and needed no CORS. It may now have its own, so that origin is allowed. */
function sameOriginApp(source: Field, { appOrigin, issuer }: ReadOptions): Urls {
  const written = [
    source.get('RedirectUri').text() ?? '/authentication/login-callback',
    source.get('LogoutUri').text() ?? '/authentication/logout-callback',
  ]
  const base = appOrigin ?? new URL(issuer).origin
  if (appOrigin === undefined && !written.every((uri) => URL.canParse(uri))) {
    source.report('assumed', `its URIs are relative. Assumed ${base}; if not, give --app-origin`)
  }
  if (!originOf(base)) throw new SetupError('--app-origin: expected a URL such as https://app.example.com')

  const absolute = (uri: string) =>
    URL.canParse(uri) ? uri : `${base.replace(/\/$/, '')}/${uri.replace(/^~?\//, '')}`
  const [redirect = '', logout = ''] = written.map(absolute)
  return { redirect, logout, origins: [originOf(redirect) ?? []].flat() }
}

function separateApp(source: Field): Urls {
  const redirect = source.get('RedirectUri').requiredText()
  const logout = source.get('LogoutUri').requiredText()
  const origin = originOf(redirect)
  if (!origin || origin !== originOf(logout)) {
    source.refuse('RedirectUri and LogoutUri must be absolute and share an origin, for ApiAuthorization too')
  }
  return { redirect, logout, origins: [origin] }
}

function nativeApp(source: Field): Urls {
  for (const uri of [source.get('RedirectUri'), source.get('LogoutUri')]) {
    if (!uri.isBlank)
      uri.report('dropped', 'the profile NativeApp has a fixed URI, so ApiAuthorization ignores it too')
  }
  return { redirect: 'urn:ietf:wg:oauth:2.0:oob', logout: 'urn:ietf:wg:oauth:2.0:oob' }
}

const originOf = (uri: string) =>
  /^https?:\/\//i.test(uri) && URL.canParse(uri) ? new URL(uri).origin : undefined

const keyFiles = new Map([
  ['development', "the project's obj/tempkey.json"],
  ['file', 'the PFX file at FilePath, with its password in POSTERN_KEY_PASSWORD'],
  ['store', 'a PFX export of the certificate, with its password in POSTERN_KEY_PASSWORD'],
])

/** A path in a settings file is never followed: only what the operator names is read. */
function pointToKey(key: Field): void {
  key.expectKeys([
    'Type',
    'Persisted',
    'FilePath',
    'Password',
    'Name',
    'StoreName',
    'StoreLocation',
    'StorageFlags',
  ])
  const file = keyFiles.get(key.get('Type').requiredText().toLowerCase())
  if (!file) key.get('Type').refuse('expected one of Development, File, Store')
  key.report('note', `only points to the signing key. For old tokens to verify, also import ${file}`)
}
