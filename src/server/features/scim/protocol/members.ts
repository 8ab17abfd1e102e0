import { ScimError } from './error.js'
import type { Filter } from './filter.js'
import { limits } from './limits.js'
import type { Operation } from './operations.js'
import { asComplex, listOf } from './paths.js'
import { members } from './schemas.js'
import { readValue } from './values.js'

/** What a request does to a group's members. It is worked out without reading them, because they may be many. */
export interface MemberChange {
  /** If true, every member goes who is not in `added`. */
  readonly replacesAll: boolean
  readonly added: ReadonlySet<string>
  readonly removed: ReadonlySet<string>
}

/** Sums up operations on `members`, in their order (RFC 7644 §3.5.2). */
export function memberChangeOf(operations: readonly Operation[], replacesAll = false): MemberChange {
  const [added, removed] = [new Set<string>(), new Set<string>()]
  let named = 0
  function move(ids: readonly string[], from: Set<string>, to: Set<string>): void {
    for (const id of ids) {
      from.delete(id)
      to.add(id)
    }
    named += ids.length
    if (named > limits.membersPerRequest)
      throw new ScimError('tooMany', `the request names more than ${limits.membersPerRequest} members`)
  }

  for (const { op, path, filter, subAttribute, value } of operations) {
    if (op !== 'remove' && (subAttribute || path.length > 1))
      throw new ScimError('mutability', 'a member can be added or removed, but not changed')
    if (filter) {
      if (op !== 'add') move(idsSelectedBy(filter), added, removed)
    } else if (op === 'replace' || (op === 'remove' && (value === undefined || value === null))) {
      replacesAll = true
      added.clear()
    } else if (op === 'remove') {
      // Entra ID names the members in `value`. Read by the RFC alone, that request would empty the group.
      move(idsIn(value), added, removed)
    }
    if (op !== 'remove') move(idsIn(value), removed, added)
  }
  return { replacesAll, added, removed }
}

function idsIn(value: unknown): string[] {
  const ids = listOf(readValue(members, value, [members])).map((member) => String(asComplex(member).value))
  // A list whose entries were all dropped must not pass for the empty list, which would empty the group.
  const given = [value].flat().filter((each) => each !== null && each !== undefined)
  if (ids.length < given.length)
    throw new ScimError('invalidValue', "each member needs a value, which is a user's id")
  return ids
}

function idsSelectedBy(filter: Filter): string[] {
  if (filter.kind === 'or') return filter.filters.flatMap(idsSelectedBy)
  if (filter.kind === 'compare' && filter.operator === 'eq' && filter.path[0]?.name === 'value')
    return [String(filter.value)]
  throw new ScimError('invalidFilter', 'members can be selected only by "value eq", joined with "or"')
}
