import type { User } from '../../store/repositories/users.js'

/** The name by which a page addresses a user. One whom a hand-off created has their id as a username. */
export function shownNameOf({ id, username, fromProviders }: User): string {
  if (username !== id) return username
  const names = Object.values(fromProviders ?? {}).map(({ claims }) => claims.name)
  return names.find((name): name is string => typeof name === 'string' && name !== '') ?? username
}
