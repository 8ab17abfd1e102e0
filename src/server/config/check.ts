import { resolve } from 'node:path'
import type { z } from 'zod'
import { withFapiDefaults } from './fapi/defaults.js'
import { fapiProblems } from './fapi/index.js'
import { draftOf, isPlainObject, mapValues, withoutBlankSections } from './problems/draft.js'
import { ConfigError, formatPath, type Problem } from './problems/problem.js'
import { parseShape } from './problems/shape-problems.js'
import { adminRoleProblems } from './rules/admin-role.js'
import { clientRegistrationProblems } from './rules/client-registration.js'
import { clientListProblems } from './rules/clients.js'
import { connectionProblems } from './rules/connections.js'
import { credentialProblems } from './rules/credentials.js'
import { federatedProblems } from './rules/federated.js'
import { gatewayProblems, meshProblems } from './rules/gateway.js'
import { ldapProblems } from './rules/ldap.js'
import { networkProblems } from './rules/network.js'
import { organizationProblems } from './rules/organizations.js'
import { providerProblems } from './rules/providers.js'
import { resourceProblems } from './rules/resources.js'
import { isSqliteFile, storageProblems } from './rules/storage.js'
import { userProblems } from './rules/users.js'
import { webhookProblems } from './rules/webhooks.js'
import type { Client } from './schema/client.js'
import { withAbsoluteFiles } from './schema/gateway.js'
import { isLogoFile } from './schema/pages.js'
import { withAbsoluteSamlFiles } from './schema/saml.js'
import { configSchema, type Settings } from './schema/settings.js'

export { ConfigError } from './problems/problem.js'

const rules = [
  networkProblems,
  storageProblems,
  resourceProblems,
  clientListProblems,
  clientRegistrationProblems,
  credentialProblems,
  fapiProblems,
  federatedProblems,
  userProblems,
  organizationProblems,
  providerProblems,
  ldapProblems,
  connectionProblems,
  webhookProblems,
  gatewayProblems,
  meshProblems,
  adminRoleProblems,
]

/** A generated config may repeat one mistake in every entry, and a problem takes far more memory than its entry. */
export const mostProblems = 1000

/** Cuts a long list off where it has shown more problems than are reported. */
function untilTooManyProblems(list: unknown, key: string): unknown {
  const schema = new Map<string, z.ZodType>(Object.entries(configSchema.shape)).get(key)
  if (!schema || !Array.isArray(list) || list.length <= mostProblems) return list
  let problems = 0
  for (let start = 0; start < list.length; start += mostProblems) {
    problems += schema.safeParse(list.slice(start, start + mostProblems)).error?.issues.length ?? 0
    if (problems > mostProblems) return list.slice(0, start + mostProblems)
  }
  return list
}

const withClientDefaults = (config: Record<string, unknown>) =>
  Array.isArray(config.clients) ? { ...config, clients: config.clients.map(withFapiDefaults) } : config

/** Finds the problems in a config. `settings` is valid only if there are no problems. */
export function validateConfig(given: unknown, folder: string): { settings?: Settings; problems: Problem[] } {
  const whole = withoutBlankSections(configSchema, given) ?? {}
  const config = isPlainObject(whole) ? mapValues(withClientDefaults(whole), untilTooManyProblems) : whole
  const { data, problems } = parseShape(configSchema, config)
  const draft = data ?? draftOf(configSchema, config) ?? {}
  // A draft lacks its invalid values, and a rule must not report those as missing too.
  const invalid = new Set(problems.map(({ path }) => formatPath(path)))
  const broken = rules
    .flatMap((rule) => [...rule(draft)])
    .filter(({ path }) => !invalid.has(formatPath(path)))
  return {
    settings: data && withAbsolutePaths(data, folder),
    problems: [...problems, ...broken],
  }
}

/** Turns a config into settings, or throws a `ConfigError`. Checking settings again does not change them. */
export function checkConfig(given: unknown): Settings {
  const { settings, problems } = validateConfig(given, process.cwd())
  if (!settings || problems.length > 0) throw new ConfigError(problems)
  return settings
}

function withAbsolutePaths(settings: Settings, folder: string): Settings {
  const { database, tls, mutualTls, outbound, mail, branding, languages, aspNetCookies } = settings
  const { logo, stylesheet } = branding
  return {
    ...settings,
    database: isSqliteFile(database) ? resolve(folder, database) : database,
    mail: {
      ...mail,
      ...(mail.outbox && { outbox: resolve(folder, mail.outbox) }),
      ...(mail.templates && { templates: resolve(folder, mail.templates) }),
    },
    branding: {
      ...branding,
      ...(logo && isLogoFile(logo) && { logo: resolve(folder, logo) }),
      ...(stylesheet && { stylesheet: resolve(folder, stylesheet) }),
    },
    languages: Object.fromEntries(
      Object.entries(languages).map(([tag, file]) => [tag, resolve(folder, file)]),
    ),
    clients: settings.clients.map((client) => withAbsoluteSecretFiles(client, folder)),
    providers: settings.providers.map((provider) => ({
      ...withAbsoluteSamlFiles(provider, folder),
      ...(provider.ca && { ca: resolve(folder, provider.ca) }),
      ...(typeof provider.privateKey === 'object' && {
        privateKey: { file: resolve(folder, provider.privateKey.file) },
      }),
    })),
    ...(settings.gateway && { gateway: withAbsoluteFiles(settings.gateway, folder) }),
    ...(aspNetCookies && {
      aspNetCookies: { ...aspNetCookies, keyRing: resolve(folder, aspNetCookies.keyRing) },
    }),
    ...(tls && { tls: { cert: resolve(folder, tls.cert), key: resolve(folder, tls.key) } }),
    ...(outbound.ca && { outbound: { ...outbound, ca: resolve(folder, outbound.ca) } }),
    ...(mutualTls?.ca && { mutualTls: { ...mutualTls, ca: resolve(folder, mutualTls.ca) } }),
  }
}

function withAbsoluteSecretFiles(client: Client, folder: string): Client {
  if (!client.clientSecrets.some(({ federated }) => federated)) return client
  const clientSecrets = client.clientSecrets.map((secret) => {
    if (!secret.federated) return secret
    // A pinned claim may be called "file" too.
    const { claims, ...rest } = secret.federated
    return { ...secret, federated: { ...withAbsoluteFiles(rest, folder), ...(claims && { claims }) } }
  })
  return { ...client, clientSecrets }
}
