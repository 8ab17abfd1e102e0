import { type AccountServices, noSuchUser } from '../../../identity/lifecycle/revoke-access.js'
import { type Account, accountOf, createUserApi, type Users } from '../../../identity/lifecycle/user-api.js'
import type { Needs } from '../../../identity/services.js'
import { findUser } from '../../../identity/users/directory.js'
import { editUser, type UserEdit, userEditSchema } from '../operations/users.js'
import { orInvalidInput, parsed } from './input.js'

/**
 * Manages accounts with an admin's powers, so never pass it roles or claims that a user chose. A `user` is an id, a
 * username or an email address, tried in that order. Input that breaks a rule, such as an unknown user, is rejected
 * with `InvalidInput`, and changes nothing.
 */
export interface ServerUsers extends Users {
  /** Applies all of `changes`, or none. An omitted field stays as it is. `roles` and `claims` are replaced whole. */
  update(user: string, changes: UserEdit): Promise<Account>
}

/** Adds the admin API's edit to the functions behind `postern user`. */
export function createServerUsers(
  services: AccountServices & Needs<'urls' | 'vault' | 'clients'>,
): ServerUsers {
  async function existing(name: string) {
    const user = await findUser(services, name)
    if (!user) throw noSuchUser()
    return user
  }

  return {
    ...createUserApi(services),
    update: (name, changes) =>
      orInvalidInput({ unknown: { field: 'user', code: 'UnknownUser' } }, async () => {
        const edit = parsed(userEditSchema, changes)
        const { id, warnings } = await editUser(services, { id: (await existing(name)).id }, edit)
        return { ...(await accountOf(services, await existing(id))), ...(warnings && { warnings }) }
      }),
  }
}
