import { syncOutdatedIn } from '../../identity/scim/sweep.js'
import type { Records } from '../../store/index.js'
import type { ScimGroup } from '../../store/repositories/scim/groups.js'
import { contentOf, lockIn, nextPosition, notFound, requireFreeName, type ScimContext } from './context.js'
import { ScimError } from './protocol/error.js'
import { limits } from './protocol/limits.js'
import { type MemberChange, memberChangeOf } from './protocol/members.js'
import { isOnMembers, type Operation } from './protocol/operations.js'
import { applyOperations } from './protocol/patch.js'
import { type Complex, groupType } from './protocol/schemas.js'

function contentAfter(start: Complex, operations: readonly Operation[]) {
  const others = operations.filter((operation) => !isOnMembers(operation))
  return contentOf(applyOperations(groupType, start, others), 'displayName')
}

async function changing<Result>(
  context: ScimContext,
  work: (records: Records) => Promise<Result>,
): Promise<Result> {
  const { store, outbox } = context.services
  const result = await store.transaction(async (records) => {
    await lockIn(records, context)
    return work(records)
  })
  await outbox.sendDue()
  return result
}

async function requireGroup({ scimGroups }: Records, { organizationId }: ScimContext, id: string) {
  const group = await scimGroups.find(organizationId, id)
  if (!group) throw notFound('group')
  return group
}

/** Another organization's user gets the same answer as an id that was never issued. */
async function requireUsers({ scimUsers }: Records, { organizationId }: ScimContext, ids: readonly string[]) {
  const known = ids.length > 0 ? await scimUsers.among(organizationId, ids) : undefined
  const unknown = ids.find((id) => !known?.has(id))
  if (unknown !== undefined)
    throw new ScimError('invalidValue', `the member ${unknown.slice(0, 64)} is no user of this organization`)
}

/** The members are read only when their whole list is replaced. */
async function leaversOf(
  { scimMembers }: Records,
  { id }: ScimGroup,
  change: MemberChange,
): Promise<string[]> {
  if (!change.replacesAll) return [...change.removed]
  const most = limits.membersPerRequest
  const held = await scimMembers.idsIn(id, '', most + 1)
  if (held.length > most)
    throw new ScimError('tooMany', `the group has more than ${most} members, so add and remove them by name`)
  return held.filter((member) => !change.added.has(member))
}

/** A new group gives no roles until an owner maps it. */
export function createGroup(context: ScimContext, operations: readonly Operation[]): Promise<ScimGroup> {
  const content = contentAfter({}, operations)
  const members = [...memberChangeOf(operations.filter(isOnMembers)).added]
  return changing(context, async (records) => {
    await requireFreeName(records.scimGroups, context, content)
    await requireUsers(records, context, members)
    const position = await nextPosition(records.scimGroups, context, limits.groups)
    const group = await records.scimGroups.add(context.organizationId, content, position, members.length)
    await records.scimMembers.add(group.id, members)
    return group
  })
}

/** RFC 7644 §3.5.1 if `replaces`, and §3.5.2 otherwise. */
export function changeGroup(
  context: ScimContext,
  id: string,
  operations: readonly Operation[],
  replaces: boolean,
): Promise<ScimGroup> {
  const change = memberChangeOf(operations.filter(isOnMembers), replaces)
  return changing(context, async (records) => {
    const before = await requireGroup(records, context, id)
    const content = contentAfter(replaces ? {} : before.attributes, operations)
    await requireFreeName(records.scimGroups, context, content, before)
    await requireUsers(records, context, [...change.added])

    const removed = await records.scimMembers.remove(id, await leaversOf(records, before, change))
    const added = await records.scimMembers.add(id, [...change.added])
    // Those who lose roles come first.
    if (before.roles.length > 0)
      await syncOutdatedIn(context.services, records, context.organizationId, {
        userIds: [...removed, ...added],
      })
    return records.scimGroups.update(before, content, { added: added.length, removed: removed.length })
  })
}

export const deleteGroup = (context: ScimContext, id: string): Promise<void> =>
  changing(context, async (records) => {
    await records.scimGroups.remove(await requireGroup(records, context, id))
    await syncOutdatedIn(context.services, records, context.organizationId, { groupId: id, after: '' })
  })
