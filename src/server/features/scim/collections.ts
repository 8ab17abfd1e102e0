import type { Records } from '../../store/index.js'
import type { Link, LinkQuery } from '../../store/repositories/scim/members.js'
import type { ScimIndex, ScimResource } from '../../store/repositories/scim/resources.js'
import type { ScimContext } from './context.js'
import { changeGroup, createGroup, deleteGroup } from './groups.js'
import type { Operation } from './protocol/operations.js'
import { groupType, type ResourceType, userType } from './protocol/schemas.js'
import { changeUser, createUser, deleteUser } from './users.js'

/** All that differs between `/Users` and `/Groups`. */
export interface Collection {
  readonly type: ResourceType
  readonly repository: 'scimUsers' | 'scimGroups'
  /** The attributes that `eq` finds through an index. */
  readonly indexes: Readonly<Record<string, ScimIndex>>
  /** The attribute that refers to the other collection. It is stored apart, and read only when it is needed. */
  readonly links: {
    readonly attribute: 'groups' | 'members'
    readonly to: ResourceType
    readonly type: string
    read(records: Records, query: LinkQuery): Promise<Link[]>
  }
  create(context: ScimContext, operations: readonly Operation[]): Promise<ScimResource>
  change(
    context: ScimContext,
    id: string,
    operations: readonly Operation[],
    replaces: boolean,
  ): Promise<ScimResource>
  remove(context: ScimContext, id: string): Promise<void>
}

export const users: Collection = {
  type: userType,
  repository: 'scimUsers',
  indexes: {
    id: 'id',
    userName: 'name',
    externalId: 'externalId',
    'emails.value': 'email',
    'groups.value': 'link',
  },
  links: {
    attribute: 'groups',
    to: groupType,
    type: 'direct',
    read: ({ scimMembers }, query) => scimMembers.groupsOf(query),
  },
  create: createUser,
  change: changeUser,
  remove: deleteUser,
}

export const groups: Collection = {
  type: groupType,
  repository: 'scimGroups',
  indexes: { id: 'id', displayName: 'name', externalId: 'externalId', 'members.value': 'link' },
  links: {
    attribute: 'members',
    to: userType,
    type: 'User',
    read: ({ scimMembers }, query) => scimMembers.membersOf(query),
  },
  create: createGroup,
  change: changeGroup,
  remove: deleteGroup,
}
