import type { Claims } from '../../config/schema/values.js'
import { type Searchable, searchableOf } from '../../core/search-words.js'

/** The parts of a user that hold their names. */
export interface Named {
  readonly id: string
  readonly username: string
  readonly email?: string | undefined
  readonly claims: Claims
  readonly fromProviders?: Readonly<Record<string, { readonly claims: Claims }>> | undefined
}

const nameClaims = ['name', 'given_name', 'middle_name', 'family_name', 'nickname']

export function searchableUser({ username, email, claims, fromProviders = {} }: Named): Searchable {
  const sources = [claims, ...Object.values(fromProviders).map((facts) => facts.claims)]
  return searchableOf([
    username,
    email,
    ...sources.flatMap((source) => nameClaims.map((type) => source[type])),
  ])
}
