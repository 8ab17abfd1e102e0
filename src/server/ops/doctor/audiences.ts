import { quote } from '../../config/problems/problem.js'
import type { Finding } from '../../core/finding.js'
import { type Examined, named, warning } from './finding.js'

export function* audienceFindings({ settings, registry }: Examined): Iterable<Finding> {
  const withAudience = new Set([...registry.apiResources.values()].flatMap(({ scopes }) => scopes))
  for (const name of registry.apiScopes.keys()) {
    if (withAudience.has(name)) continue
    yield warning(
      'scope-without-audience',
      named('scope', name),
      'No API has it, so its tokens name no API, and one that takes them cannot tell whom they were meant for.',
      'Add it to the "scopes" of an entry in apiResources.',
    )
  }

  if (settings.tokens.emitStaticAudienceClaim) {
    yield warning(
      'static-audience',
      'tokens.emitStaticAudienceClaim',
      "Every access token has one audience in common, so an API that expects it takes every other's tokens.",
      'Have each API expect its own name, then remove this.',
    )
  }

  const isDefined = (scope: string) =>
    scope === 'offline_access' || registry.apiScopes.has(scope) || registry.identityResources.has(scope)
  for (const { clientId, allowedScopes } of registry.clients.values()) {
    const unknown = allowedScopes.filter((scope) => !isDefined(scope))
    if (unknown.length === 0) continue
    yield warning(
      'scope-undefined',
      named('client', clientId),
      `It is allowed scopes that are undefined or disabled: ${unknown.map(quote).join(', ')}.`,
      'Define them, or remove them from its allowedScopes.',
    )
  }
}
