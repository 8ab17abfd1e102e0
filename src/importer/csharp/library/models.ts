import { modelType, type Type, typeNamed } from '../program/types.js'
import type { SyntaxNode } from '../syntax/node.js'
import { add, itemsOf, listOf } from '../values/collections.js'
import type { Run } from '../values/run.js'
import { type Argument, Dictionary, Instance, List, Struct, Unknown, type Value } from '../values/values.js'
import { enums } from './constants.js'

// IdentityServer4's classes: their properties, defaults and constructors.

export type EntryKind = 'clients' | 'identityResources' | 'apiScopes' | 'apiResources' | 'users'

/** The classes that are entries of an import, and the property that names each. */
export const entryModels = new Map<string, { readonly kind: EntryKind; readonly nameKey: string }>([
  ['Client', { kind: 'clients', nameKey: 'ClientId' }],
  ['IdentityResource', { kind: 'identityResources', nameKey: 'Name' }],
  ['ApiScope', { kind: 'apiScopes', nameKey: 'Name' }],
  ['ApiResource', { kind: 'apiResources', nameKey: 'Name' }],
  ['TestUser', { kind: 'users', nameKey: 'Username' }],
])

/** Turns `IdentityResources.OpenId` into `IdentityResource`. */
export const baseModel = (model: string): string => model.replace(/s\..*/, '')

export const kindOf = (value: Value): EntryKind | undefined =>
  value instanceof Instance ? entryModels.get(value.model ?? '')?.kind : undefined

interface Property {
  readonly type: Type
  readonly initial: Value
}
type Shape = Readonly<Record<string, Property>>

const each = (names: string, type: Type, initial: Value = null): Shape =>
  Object.fromEntries(names.split(/\s+/).map((name) => [name, { type, initial }]))
const texts = (names: string, initial?: string) => each(names, typeNamed('string'), initial)
const flags = (names: string, initial: boolean) => each(names, typeNamed('bool'), initial)
const seconds = (names: string, initial: bigint | null) => each(names, typeNamed('int'), initial)
const lists = (names: string, element = typeNamed('string')) => each(names, typeNamed('ICollection', element))
const choice = (name: string, type: string, number: number) =>
  each(name, typeNamed(type), new Struct('enum', enums.get(type)?.[number] ?? '', number))

const properties = each('Properties', typeNamed('Dictionary', typeNamed('string'), typeNamed('string')))
const resource = {
  ...texts('Name DisplayName Description'),
  ...flags('Enabled ShowInDiscoveryDocument', true),
  ...lists('UserClaims'),
  ...properties,
}
const scope = { ...resource, ...flags('Required Emphasize', false) }
const claim = texts('Type Value ValueType')

/** The defaults are those of version 4. */
const shapes: Readonly<Record<string, Shape>> = {
  Client: {
    ...texts(`ClientId ClientName Description ClientUri LogoUri FrontChannelLogoutUri BackChannelLogoutUri
      PairWiseSubjectSalt UserCodeType`),
    ...texts('ProtocolType', 'oidc'),
    ...texts('ClientClaimsPrefix', 'client_'),
    ...flags(
      `Enabled RequireClientSecret RequirePkce AllowRememberConsent EnableLocalLogin IncludeJwtId
      FrontChannelLogoutSessionRequired BackChannelLogoutSessionRequired`,
      true,
    ),
    ...flags(
      `RequireConsent AllowPlainTextPkce RequireRequestObject AllowAccessTokensViaBrowser AllowOfflineAccess
      AlwaysIncludeUserClaimsInIdToken UpdateAccessTokenClaimsOnRefresh AlwaysSendClientClaims`,
      false,
    ),
    ...seconds('IdentityTokenLifetime AuthorizationCodeLifetime DeviceCodeLifetime', 300n),
    ...seconds('AccessTokenLifetime', 3600n),
    ...seconds('AbsoluteRefreshTokenLifetime', 2_592_000n),
    ...seconds('SlidingRefreshTokenLifetime', 1_296_000n),
    ...seconds('ConsentLifetime UserSsoLifetime', null),
    ...choice('AccessTokenType', 'AccessTokenType', 0),
    ...choice('RefreshTokenUsage', 'TokenUsage', 1),
    ...choice('RefreshTokenExpiration', 'TokenExpiration', 1),
    ...lists(`AllowedGrantTypes AllowedScopes RedirectUris PostLogoutRedirectUris AllowedCorsOrigins
      IdentityProviderRestrictions AllowedIdentityTokenSigningAlgorithms`),
    ...lists('ClientSecrets', modelType('Secret')),
    ...lists('Claims', modelType('ClientClaim')),
    ...properties,
  },
  IdentityResource: scope,
  ApiScope: scope,
  Scope: scope,
  ApiResource: {
    ...resource,
    ...lists('Scopes', modelType('Scope')),
    ...lists('ApiSecrets', modelType('Secret')),
    ...lists('AllowedAccessTokenSigningAlgorithms'),
  },
  Secret: {
    ...texts('Value Description'),
    ...texts('Type', 'SharedSecret'),
    ...each('Expiration', typeNamed('DateTime')),
  },
  ClientClaim: claim,
  Claim: claim,
  TestUser: {
    ...texts('SubjectId Username Password ProviderName ProviderSubjectId'),
    ...flags('IsActive', true),
    ...lists('Claims', modelType('Claim')),
  },
}

export const propertiesOf = (model: string | undefined): Shape => shapes[model ?? ''] ?? {}

const scalarNames = new Set(
  Object.values(shapes).flatMap((shape) =>
    Object.keys(shape).filter((name) => shape[name]?.type.args.length === 0),
  ),
)

/** Whether a property of this name holds a plain value in the models, so that nothing can be changed through it. */
export const isScalarProperty = (name: string): boolean => scalarNames.has(name) && name !== 'Value'

/** The properties whose defaults were the opposite before version 4. */
const turnedIn4 = ['RequirePkce', 'RequireConsent', 'IncludeJwtId']

const profileClaims = `name family_name given_name middle_name nickname preferred_username profile picture website
  gender birthdate zoneinfo locale updated_at`

const standardResources: Readonly<Record<string, readonly [displayName: string, claims: string]>> = {
  OpenId: ['Your user identifier', 'sub'],
  Profile: ['User profile', profileClaims],
  Email: ['Your email address', 'email email_verified'],
  Phone: ['Your phone number', 'phone_number phone_number_verified'],
  Address: ['Your postal address', 'address'],
}

/** Makes `object` one of a model, as the constructor with these arguments does. */
export function constructModel(
  run: Run,
  object: Instance,
  model: string,
  args: readonly Argument[],
  version: number,
) {
  object.model = baseModel(model)
  for (const [name, { type, initial }] of Object.entries(propertiesOf(object.model))) {
    const value = version < 4 && turnedIn4.includes(name) ? !initial : initialValue(run, type, initial)
    object.fields.set(name, { value, type, region: run.region })
    run.spend(value instanceof List ? 8 : 2)
  }

  const standard = model.split('.')[1]
  const given = standard ? standardValues(run, standard) : namedArguments(object.model, args)
  if (!given) object.doubt = run.unknown(`this constructor of ${model} is not known`)
  if (given?.has('Name') && !given.has('DisplayName')) given.set('DisplayName', given.get('Name') ?? null)

  for (const [name, value] of given ?? []) {
    const slot = object.fields.get(name)
    if (!slot) continue
    if (!(slot.value instanceof List)) run.write(slot, value)
    else if (value !== null) for (const item of itemsOf(run, value)) add(run, slot.value, item)
  }

  // Before version 4, an API that is made from a name has a scope of that name.
  const scopes = object.fields.get('Scopes')?.value
  if (version < 4 && scopes instanceof List && given?.has('Name')) {
    const names = ['Name', 'DisplayName'].map((name) => ({ value: given.get(name) ?? null }))
    add(run, scopes, newModel(run, 'Scope', object.site, names))
  }
}

export function newModel(run: Run, model: string, site: SyntaxNode, args: readonly Argument[]): Instance {
  const object = new Instance(run.region, site)
  constructModel(run, object, model, args, 4)
  return object
}

function initialValue(run: Run, type: Type, initial: Value): Value {
  if (type.name === 'ICollection') return listOf(run, [], 'set', type.args[0])
  return type.name === 'Dictionary' ? new Dictionary(run.region) : initial
}

function standardValues(run: Run, name: string): Map<string, Value> {
  const [displayName = '', claims = ''] = standardResources[name] ?? []
  const values = new Map<string, Value>([
    ['Name', name.toLowerCase()],
    ['DisplayName', displayName],
    ['UserClaims', listOf(run, claims.split(/\s+/))],
    [name === 'OpenId' ? 'Required' : 'Emphasize', true],
  ])
  if (name === 'Profile')
    values.set('Description', 'Your user profile information (first name, last name, etc.)')
  return values
}

/** Returns the property that each argument sets, or `undefined` if no constructor takes these arguments. */
function namedArguments(model: string, args: readonly Argument[]): Map<string, Value> | undefined {
  const order = parameterOrder(model, args)
  const given = new Map<string, Value>()
  for (const [index, { name, value }] of args.entries()) {
    const written = name === 'claimTypes' ? 'userClaims' : name
    const property = written ? written.charAt(0).toUpperCase() + written.slice(1) : order[index]
    if (!property || !(order.includes(property) || property in propertiesOf(model))) return undefined
    given.set(property, value)
  }
  return given
}

function parameterOrder(model: string, args: readonly Argument[]): readonly string[] {
  const second = args[1]?.value
  const isSecondText = args.length > 2 || typeof second === 'string' || second instanceof Unknown
  if (model === 'Client' || model === 'TestUser') return []
  if (model.endsWith('Claim')) return ['Type', 'Value', 'ValueType', 'Issuer', 'OriginalIssuer']
  if (model === 'Secret')
    return isSecondText ? ['Value', 'Description', 'Expiration'] : ['Value', 'Expiration']
  return isSecondText ? ['Name', 'DisplayName', 'UserClaims'] : ['Name', 'UserClaims']
}
