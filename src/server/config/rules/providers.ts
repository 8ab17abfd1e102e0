import { entraTenants, isOneTenant } from '../../../wire/entra.js'
import { isSecureUrl } from '../../../wire/secure-url.js'
import { type Draft, itemsOf } from '../problems/draft.js'
import { didYouMean } from '../problems/nearest.js'
import { at, type Path, type Problem, quote, under } from '../problems/problem.js'
import { adminRole } from '../schema/accounts.js'
import { type ProviderSettings, providerTypes } from '../schema/providers.js'
import { isMetadataUrl } from '../schema/saml.js'
import type { Settings } from '../schema/settings.js'
import { isRoleClaim, namesAdmin, serverRolesIn } from './admin-role.js'
import { duplicates } from './duplicates.js'

type Provider = Draft<ProviderSettings>

const typedKeys = new Set(Object.values(providerTypes).flatMap(({ needs, takes }) => [...needs, ...takes]))

const reservedParams = [
  ...['client_id', 'redirect_uri', 'response_type', 'response_mode', 'scope'],
  ...['state', 'nonce', 'code_challenge', 'code_challenge_method'],
]

export function* providerProblems({ providers, clients, allowHttp }: Draft<Settings>): Iterable<Problem> {
  const named = itemsOf(providers).flatMap(([index, { type, name = type }]) =>
    name === undefined ? [] : [{ path: ['providers', index, 'name'], name, owner: index }],
  )
  yield* duplicates(named, (name) => name.toLowerCase())

  for (const [index, provider] of itemsOf(providers)) {
    const problems = [
      ...keyProblems(provider),
      ...urlProblems(provider, allowHttp),
      ...valueProblems(provider),
      ...oauthKeyProblems(provider),
      ...samlProblems(provider),
    ]
    yield* under(['providers', index], problems)
  }

  const names = named.map(({ name }) => name)
  for (const [index, client] of itemsOf(clients)) {
    for (const key of ['allowedProviderTokens', 'allowedProviderExchange'] as const) {
      yield* unknownProviders(['clients', index, key], client[key], names)
    }
    for (const [position, name] of itemsOf(client.allowedProviderExchange)) {
      const type = itemsOf(providers).find(([, given]) => (given.name ?? given.type) === name)?.[1].type
      if (type && providerTypes[type].noExchange) {
        const path = ['clients', index, 'allowedProviderExchange', position]
        const why =
          type === 'oauth'
            ? 'plain OAuth cannot tell which app a token was issued to'
            : `the type ${type} has no tokens to exchange`
        yield at(path, `${why}. Remove it`)
      }
    }
  }
}

function* keyProblems(provider: Provider): Iterable<Problem> {
  if (!provider.type) return
  const { needs, takes } = providerTypes[provider.type]
  for (const key of typedKeys) {
    const path = key.split('.')
    const isGiven = path.reduce((value, step) => Object(value)[step], provider) !== undefined
    if (needs.includes(key)) {
      if (!isGiven) yield at(path, `is needed for the type ${provider.type}`)
    } else if (isGiven && !takes.includes(key)) {
      yield at(path, `does not apply to the type ${provider.type}. Remove it`)
    }
  }
}

function* urlProblems(provider: Provider, allowHttp = false): Iterable<Problem> {
  const { authority, endpoints, metadata, providerInitiated } = provider
  const urls = Object.entries(endpoints ?? {}).map(([name, url]) => ({ path: ['endpoints', name], url }))
  if (metadata && isMetadataUrl(metadata)) urls.push({ path: ['metadata'], url: metadata })
  if (typeof providerInitiated === 'string')
    urls.push({ path: ['providerInitiated'], url: providerInitiated })
  for (const { path, url } of [{ path: ['authority'], url: authority }, ...urls]) {
    if (url !== undefined && !isSecureUrl(url, allowHttp)) {
      yield at(path, 'must be an https URL with no password (http is for loopback, unless allowHttp is true)')
    }
  }
}

function* valueProblems(provider: Provider): Iterable<Problem> {
  const { name = '', tenants, authorizationParams = {}, claims = {}, guildRoles } = provider
  if (name.toLowerCase() === 'local')
    yield at(['name'], 'means a sign-in through no provider. Choose another')
  if (tenants !== undefined && !entraTenants.accepts(tenants)) {
    yield at(['tenants'], `expected ${entraTenants.expected}`)
  }
  if (provider.customSigningKey && tenants !== undefined && !isOneTenant(tenants)) {
    yield at(['customSigningKey'], 'needs the id of one tenant in tenants. Add a provider for each tenant')
  }
  for (const param of Object.keys(authorizationParams).filter((param) => reservedParams.includes(param))) {
    yield at(['authorizationParams', param], 'is set by the server. Remove it')
  }
  for (const type of Object.keys(claims)) {
    if (isRoleClaim(type) || ['sub', 'email', 'email_verified'].includes(type)) {
      yield at(['claims', type], 'cannot be copied from a provider. Choose another name')
    }
  }
  for (const [index, { grants }] of itemsOf(provider.groupRoles)) {
    for (const role of serverRolesIn(grants))
      yield at(
        ['groupRoles', index, 'grants'],
        `"${role}" is a role on this server, and no provider can grant it`,
      )
  }
  for (const [index, { grants }] of itemsOf(guildRoles)) {
    if (namesAdmin(grants)) {
      yield at(
        ['guildRoles', index, 'grants'],
        `"${adminRole}" runs the server, and no provider can grant it`,
      )
    }
  }
}

/** OAuth's keys have defaults, so only a value other than the default shows that one was set. */
function* oauthKeyProblems(provider: Provider): Iterable<Problem> {
  if (!provider.type || providerTypes[provider.type].needs.includes('clientId')) return
  const isSet = {
    scopes: Boolean(provider.scopes?.length),
    authorizationParams: Object.keys(provider.authorizationParams ?? {}).length > 0,
    offlineAccess: provider.offlineAccess === true,
    usePkce: provider.usePkce === false,
  }
  for (const [key, set] of Object.entries(isSet)) {
    if (set) yield at([key], `does not apply to the type ${provider.type}. Remove it`)
  }
}

function* samlProblems(provider: Provider): Iterable<Problem> {
  if (provider.metadata?.trimStart().startsWith('<'))
    yield at(['metadata'], 'expected a file or a URL. Save the XML in a file')
}

function* unknownProviders(path: Path, listed: Draft<string[]> | undefined, names: readonly string[]) {
  for (const [index, name] of itemsOf(listed)) {
    if (names.includes(name)) continue
    const advice = didYouMean(name, names) || 'Add it to providers, or remove it here'
    yield at([...path, index], `no provider is named ${quote(name)}. ${advice}`)
  }
}
