import { oldRole, oldUser } from './old-users.js'
import { openSqlite } from './sqlite.js'

// Writes the rows that an import would, with the same driver and settings, and prints the seconds that it took.

const [file = '', count] = process.argv.slice(2)
const db = await openSqlite(file)
db.exec('pragma synchronous = full; pragma foreign_keys = on; pragma cache_size = -49152')

const addUser = db.prepare(`
  insert into users (id, username, normalized_username, email, normalized_email, password_hash, claims,
    email_confirmed, from_providers, is_hosted, disabled, version, created_at)
  values (?, ?, ?, ?, ?, ?, ?, 1, '{}', 0, 0, 1, ${Date.now()})`)
const addRole = db.prepare('insert into user_roles (user_id, role) values (?, ?)')
const addToLedger = db.prepare(`insert into imported (kind, name, run, state) values ('users', ?, 1, ?)`)
const addWord = db.prepare('insert or ignore into user_words (word, id, text) values (?, ?, ?)')
const state = 'x'.repeat(170)

// Making the users up is not part of the work.
const users = Array.from({ length: Number(count) }, (_, number) => oldUser(number))

// Each of a user's five words is inserted in the order of the index, which is the quickest way.
type User = (typeof users)[number]
const numberOf = ({ name }: User) => name.slice('User '.length)
const sortedBy = (keyOf: (user: User) => string) =>
  users.toSorted((one, other) => (keyOf(one) < keyOf(other) ? -1 : 1))
const byId = sortedBy(({ id }) => id)
const words = [
  ...['com', 'example', 'user'].map((word) => ({ wordOf: () => word, owners: byId })),
  ...[numberOf, ({ username }: User) => username].map((wordOf) => ({ wordOf, owners: sortedBy(wordOf) })),
]
const textOf = (user: User) => ` ${user.username}  ${user.username} @ example . com  user ${numberOf(user)} `

const start = performance.now()
db.exec('begin immediate')
for (const { id, username, email, passwordHash, name } of users) {
  addUser.run(id, username, username, email, email, passwordHash, `{"name":"${name}"}`)
  addRole.run(id, oldRole.name)
  addToLedger.run(id, state)
}
for (const { wordOf, owners } of words)
  for (const user of owners) addWord.run(wordOf(user), user.id, textOf(user))
db.exec('commit')
db.close()
console.log((performance.now() - start) / 1000)
