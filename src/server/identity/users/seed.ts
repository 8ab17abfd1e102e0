import { randomUUID } from 'node:crypto'
import type { Needs } from '../services.js'

/** Creates each user in the config once. Later changes to the config do not affect that user. */
export async function seedUsers({
  settings,
  store,
  passwords,
  log,
}: Needs<'settings' | 'store' | 'passwords' | 'log'>) {
  for (const { password, id = randomUUID(), ...seed } of await store.seeds.pending(settings.users)) {
    const passwordHash = password && (await passwords.hash(password))
    await store.transaction(async ({ seeds, users }) => {
      if (!(await seeds.claim(seed.username))) return
      if (await users.add({ ...seed, id, passwordHash })) log.info({ sub: id }, 'user seeded')
      else log.warn({ username: seed.username }, 'user not seeded: the id or the username is taken')
    })
  }
}
