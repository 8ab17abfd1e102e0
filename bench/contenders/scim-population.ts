import { hash as digest } from 'node:crypto'
import { type Execute, idOf, inserter } from './population.js'

export const scimToken = 'postern_scim_for-the-benchmark'
export const groupId = idOf('group', 0)
export const scimIdOf = (number: number): string => idOf('scim', number)
export const userNameOf = (number: number): string => `user${number}@acme.example`

/** Writes rows as SCIM would have: Acme's users, who are all in one group, which gives them the role `staff`. */
export async function populateScim(execute: Execute, users: number): Promise<void> {
  const insert = inserter(execute)
  const ofAcme = { organization_id: 'acme', created_at: Date.now() }
  const resource = (id: string, position: number, name: string, attributes: object) => ({
    ...{ id, ...ofAcme, modified_at: ofAcme.created_at, position },
    ...{ name, name_key: name, attributes: JSON.stringify(attributes) },
  })
  const roles = '["staff"]'

  const hash = digest('sha256', `${scimToken}:scim_token`, 'base64')
  await insert('scim_tokens', 1, () => ({ id: 'bench', ...ofAcme, hash, name: 'bench' }))
  await insert('scim_groups', 1, () => ({ ...resource(groupId, 1, 'all', { displayName: 'all' }), roles }))
  await insert('users', users, (number) => {
    const email = userNameOf(number)
    const names = { username: email, normalized_username: email, email, normalized_email: email }
    const state = { email_confirmed: 1, is_hosted: 0, disabled: 0, version: 1, created_at: ofAcme.created_at }
    return {
      id: idOf('user', number),
      ...names,
      claims: '{}',
      from_providers: '{}',
      managed_by: 'acme',
      ...state,
    }
  })
  await insert('memberships', users, (number) => {
    const names = { sort_key: userNameOf(number), search_text: userNameOf(number) }
    return { ...ofAcme, user_id: idOf('user', number), roles, is_owner: 0, ...names }
  })
  await insert('managed_accounts', users, (number) => {
    const names = { user_name: userNameOf(number), email: userNameOf(number) }
    return {
      id: scimIdOf(number),
      ...ofAcme,
      user_id: idOf('user', number),
      origin: 'created',
      is_active: 1,
      ...names,
    }
  })
  await insert('scim_users', users, (number) => {
    const userName = userNameOf(number)
    const attributes = { active: true, userName, name: { givenName: 'User', familyName: `${number}` } }
    return {
      ...resource(scimIdOf(number), number + 1, userName, attributes),
      granted_roles: roles,
      suspended_roles: '[]',
    }
  })
  await insert('scim_members', users, (number) => ({ group_id: groupId, member_id: scimIdOf(number) }))
}
