import { observer } from '../../guard/core/observer.js'
import { confineClaims } from '../../guard/schemes/bearer/foreign-claims.js'
import { messageOf } from '../../wire/error-message.js'
import type { FetchLimits } from '../../wire/fetch-json.js'
import { withoutFileMarks } from '../../wire/file-text.js'
import { isSecureUrl, withoutTrailingSlash } from '../../wire/secure-url.js'
import type { WebFailure } from '../core/failure.js'
import { derive } from '../core/secrets.js'
import { memoryStore } from '../stores/memory-store.js'
import { timed } from '../stores/session-store.js'
import { checkWebLoginOptions, type WebLoginOptions } from './options.js'
import { organizationSettingsFrom } from './organizations.js'
import { DEFAULT_NAME, pathsOf } from './paths.js'

export type Settings = ReturnType<typeof settingsFrom>

/** Validates the options and fills in their defaults. `transport` replaces `fetch` in calls to the provider. */
export function settingsFrom(options: WebLoginOptions, transport?: FetchLimits['transport']) {
  checkWebLoginOptions('webLogin', options)
  const { name = DEFAULT_NAME, responseType = 'code', timeoutMs = 5_000, clock = Date.now } = options
  const { origin, pathname } = new URL(options.baseUrl)
  const basePath = withoutTrailingSlash(pathname)
  const scopes = [options.scope ?? 'profile'].flat().flatMap((item) => item.split(' ').filter(Boolean))
  const onFailure = observer('onFailure', options.onFailure ?? (() => {}))
  // Instances may each reach the provider at another internal URL, and must still share their sessions.
  const provider = isSecureUrl(options.issuer, true) ? options.issuer : options.authority
  const identity = [name, withoutTrailingSlash(provider), options.clientId, origin + basePath]

  return {
    ...options,
    name,
    clientSecret: options.clientSecret && withoutFileMarks(options.clientSecret),
    origin,
    basePath,
    home: `${origin}${basePath}/`,
    paths: pathsOf(name, basePath, options.paths),
    organizations: organizationSettingsFrom(options),
    /** This id keeps cookies apart when apps share a host, and sessions apart when they share a store. */
    realm: derive('realm', JSON.stringify(identity)).slice(0, 12),
    confine: options.foreign && confineClaims('webLogin: foreign', options.foreign, options),
    store: timed(options.store ?? memoryStore({ clock }), timeoutMs),
    scope: [...new Set(['openid', ...scopes])].join(' '),
    responseType,
    responseMode: options.responseMode ?? (responseType === 'code' ? 'query' : 'form_post'),
    userinfo: options.userinfo ?? true,
    claimsMaxAge: options.claimsMaxAge ?? 300,
    revocation: options.revocation ?? true,
    idleTimeout: options.idleTimeout ?? 8 * 3600,
    sessionLifetime: options.sessionLifetime ?? 7 * 86_400,
    clockTolerance: options.clockTolerance ?? 30,
    timeoutMs,
    refreshWaitMs: options.refreshWaitMs ?? 30_000,
    apiTimeoutMs: options.apiTimeoutMs ?? 30_000,
    allowHttp: options.allowHttp ?? false,
    clock,
    transport,
    report: (during: WebFailure['during'], cause: unknown) => onFailure({ during, reason: messageOf(cause) }),
  }
}
