import { namesServerRole } from '../../config/rules/admin-role.js'
import type { Settings } from '../../config/schema/settings.js'
import type { HostUser } from '../../config/schema/user-store.js'
import { passwordForms } from '../../core/typed-text.js'
import { callHook } from '../../core/unavailable.js'
import type { ExternalIdentity, PasswordSource, Source } from './source.js'

/** The host's ids are the `sub` of its users' tokens. */
const source: Source = { name: 'userStore', id: 'userStore', keyIsUserId: true }

/** Returns the host app's own user table as a source, if the config has one. */
export function userStoreSource({ userStore }: Settings): PasswordSource | undefined {
  if (!userStore) return undefined
  return {
    ...source,
    async findByName(name) {
      const user = await callHook('userStore.findByName', () => userStore.findByName(name.trim()))
      if (!user) return undefined
      return {
        identity: identityOf(user),
        async verifyPassword(typed) {
          for (const form of passwordForms(typed)) {
            const check = () => userStore.verifyPassword(user, form)
            if ((await callHook('userStore.verifyPassword', check)) === true) return { isRight: true }
          }
          return { isRight: false }
        },
      }
    },
    async findByKey(id) {
      const user = await callHook('userStore.findById', () => userStore.findById(id))
      // A table that reads "007" as 7 must not turn one id into another user's.
      return user && String(user.id) === id ? identityOf(user) : undefined
    },
  }
}

const identityOf = (user: HostUser): ExternalIdentity => ({
  source,
  key: String(user.id ?? ''),
  username: user.username,
  email: user.email ?? undefined,
  emailVerified: user.emailConfirmed === true,
  disabled: Boolean(user.disabled),
  roles: (user.roles ?? []).filter((role) => !namesServerRole(role)),
  claims: user.claims ?? {},
})
