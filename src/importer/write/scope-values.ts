import { quote } from '../../server/config/problems/problem.js'
import { beginsWith } from '../../server/identity/resources/parameterized.js'
import { apiScopeFor, type Resources } from '../../server/identity/resources/scopes.js'
import type { Place } from '../core/findings.js'
import type { Context } from './context.js'

/**
 * A scope parser is code, so only the grants show that a scope took a value. The returned function says so once for
 * each such scope. It never quotes a value, which may be personal.
 */
export function scopeValueNotes({ report }: Context, resources: Resources) {
  const plain = [...resources.apiScopes.values()].filter(({ parameterized }) => !parameterized)
  const longestFirst = plain.map(({ name }) => name).sort((one, other) => other.length - one.length)
  const noted = new Set<string>()

  return (scopes: readonly string[], { file, table }: Place): void => {
    for (const scope of scopes) {
      if (!scope.includes(':') || apiScopeFor(resources, scope) || resources.identityResources.has(scope))
        continue
      const name = longestFirst.find((each) => beginsWith(scope, each))
      if (name === undefined || noted.has(name)) continue
      noted.add(name)
      const advice = 'Set parameterized on that scope, or they lose it'
      report(
        'note',
        { file, table },
        `grants have the scope ${quote(name)} with a value after a colon. ${advice}`,
      )
    }
  }
}
