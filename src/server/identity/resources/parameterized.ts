import { scopeName } from '../../config/schema/values.js'

// A scope that is `parameterized` may be requested with a value after a colon, as in `transaction:123`. Grants,
// consents and tokens hold that whole text. Clients and APIs list only the base name, `transaction`.

export const longestScopeValue = 256

export interface ScopePrefix {
  readonly name: string
  readonly parameterized?: boolean | undefined
}

export interface WithScopePrefixes {
  /** The names that decide what a scope with a colon means, longest first. It is empty unless one takes a value. */
  readonly scopePrefixes: readonly ScopePrefix[]
}

export const beginsWith = (scope: string, name: string): boolean =>
  scope === name || scope.startsWith(`${name}:`)

/**
 * `defined` has every scope, disabled ones included. One such as `transaction:all` keeps its own rules, so it must
 * never pass for a value of `transaction`.
 */
export function scopePrefixesOf(defined: readonly ScopePrefix[]): ScopePrefix[] {
  const parameterized = defined.filter((scope) => scope.parameterized)
  return defined
    .filter((scope) => parameterized.some(({ name }) => beginsWith(scope.name, name)))
    .toSorted((one, other) => other.name.length - one.name.length)
}

/** Splits a scope that has a value for a parameterized one. The value may be empty or invalid. */
export function splitScope({ scopePrefixes }: WithScopePrefixes, scope: string) {
  const prefix = scopePrefixes.find(({ name }) => beginsWith(scope, name))
  if (!prefix?.parameterized || prefix.name === scope) return undefined
  const value = scope.slice(prefix.name.length + 1)
  return {
    name: prefix.name,
    isValid: value.length <= longestScopeValue && scopeName.safeParse(value).success,
  }
}

/** Returns the name that clients and APIs list for a scope: `transaction` for `transaction:123`, else the scope. */
export function baseNameOf(resources: WithScopePrefixes, scope: string): string {
  const split = splitScope(resources, scope)
  return split?.isValid ? split.name : scope
}
