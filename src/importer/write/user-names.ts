import { quote } from '../../server/config/problems/problem.js'
import { normalizeName } from '../../server/core/names.js'
import type { NameHolder } from '../../server/store/repositories/imported-users.js'
import type { Context } from './context.js'
import { type SourceUser, titleOf } from './source-user.js'
import { loginFact } from './user-facts.js'

/** Returns the config's users that have not been seeded yet. An import must not take their ids or names. */
export async function pendingSeeds({ records, settings }: Context): Promise<NameHolder[]> {
  return (await records.seeds.pending(settings.users)).map(({ username, email, id }) => ({
    id: id ?? `${username}, of the config file`,
    normalizedUsername: normalizeName(username),
    normalizedEmail: email === undefined ? null : normalizeName(email),
  }))
}

export type Names = Awaited<ReturnType<typeof loadNameOwners>>

/** Loads the current owners of the ids, names and logins that these users need. Admitted users are added to them. */
export async function loadNameOwners(
  context: Context,
  users: readonly SourceUser[],
  seeds: readonly NameHolder[],
) {
  const { records, report } = context
  const ids = new Set<string>()
  const usernames = new Map<string, string>()
  const emails = new Map<string, string>()

  function hold({ id, normalizedUsername, normalizedEmail }: NameHolder): void {
    ids.add(id)
    usernames.set(normalizedUsername, id)
    if (normalizedEmail !== null && !emails.has(normalizedEmail)) emails.set(normalizedEmail, id)
  }

  const wanted: string[] = []
  for (const { normalizedUsername, normalizedEmail } of users) {
    wanted.push(normalizedUsername)
    if (normalizedEmail !== null && normalizedEmail !== normalizedUsername) wanted.push(normalizedEmail)
  }
  const holders = await records.imports.users.findByIdOrName(
    users.map(({ id }) => id),
    wanted,
  )
  for (const holder of [...holders, ...seeds]) hold(holder)
  const owned = await records.imports.users.ownersOf(users.flatMap(({ logins }) => logins))
  const loginOwners = new Map(owned.map((login) => [loginFact(login), login.userId]))

  function rivalIn(names: Map<string, string>, name: string | null, { id }: SourceUser) {
    const holder = name === null ? undefined : names.get(name)
    return holder === id ? undefined : holder
  }

  return {
    hasId: (id: string) => ids.has(id),
    rivalForUsername: (user: SourceUser) => rivalIn(usernames, user.normalizedUsername, user),

    /** The sign-in page accepts a username or an email address, so a clash between the two is reported too. */
    admit(user: SourceUser): void {
      const note = (rival: string | undefined, says: (rival: string) => string) => {
        if (rival !== undefined)
          report('note', user.place, `${titleOf(user)} ${says(`the user with the id ${quote(rival)}`)}`)
      }
      const { normalizedUsername, normalizedEmail } = user
      const sharer = rivalIn(emails, normalizedEmail, user)
      note(sharer, (rival) => `shares an email address with ${rival}. Each signs in by username`)
      if (sharer === undefined || normalizedUsername !== normalizedEmail)
        note(
          rivalIn(emails, normalizedUsername, user),
          (rival) => `is named like the email address of ${rival}, who must sign in by username`,
        )
      if (sharer === undefined)
        note(
          rivalIn(usernames, normalizedEmail, user),
          (rival) => `has an email address that is the username of ${rival}, and must sign in by username`,
        )
      hold(user)
    },

    /** Claims and returns those of `logins` that nobody owns yet. */
    claimLogins(user: SourceUser, logins = user.logins): SourceUser['logins'] {
      return logins.filter((login) => {
        const owner = loginOwners.get(loginFact(login))
        if (owner === undefined) loginOwners.set(loginFact(login), user.id)
        else if (owner !== user.id) {
          const clash = `the login at ${quote(login.provider)} leads to the user with the id ${quote(owner)}`
          report('dropped', user.place, `${titleOf(user)}: ${clash}`)
        }
        return owner === undefined
      })
    },
  }
}
