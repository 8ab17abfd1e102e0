import { expect, test } from 'vitest'
import { sub } from '../abp/source.js'
import { databaseOf } from '../database.js'
import { contentOf, csvFilesOf, readAll, readFiles, sqlOf, userRow } from '../source.js'
import { blog, membership, membershipRow } from './source.js'

const readDatabase = (tables, options) => readAll([databaseOf(sqlOf(tables))], options)

test('the users of the default application are read, and the rest is counted', async () => {
  const result = await readDatabase(membership)
  expect(result.users).toMatchObject([
    { id: sub(1), username: 'Mia', email: 'user1@example.com', emailConfirmed: false, roles: ['Admins'] },
    { username: 'waiting', disabled: true, lockedUntil: undefined },
    { username: 'locked', disabled: false, lockedUntil: Date.UTC(9999, 11, 31) },
    { username: 'plain' },
  ])
  expect(result.problems).toEqual([
    'skipped aspnet_Roles:2 a role is of the application "Blog", which is imported with --tenant',
    'skipped aspnet_Users:6 a user is an anonymous visitor',
    'skipped aspnet_Users:7 a user is of the application "Blog", which is imported with --tenant (this and 1 more)',
    'dropped aspnet_Membership:6 a value in PasswordQuestion is left behind',
    'skipped aspnet_Users:5 a user has no readable row in aspnet_Membership',
  ])
  expect(JSON.stringify(result)).not.toContain('hunter')
})

test("CSV files and the Universal Providers' names give the same", async () => {
  const expected = contentOf(await readDatabase(membership))
  const universal = Object.fromEntries(
    Object.entries(membership).map(([name, rows]) => [
      name.replace('aspnet_', '').replace(/ship$/, 'ships'),
      rows,
    ]),
  )
  expect(contentOf(await readFiles(csvFilesOf(membership)))).toEqual(expected)
  expect(contentOf(await readFiles(csvFilesOf(universal)))).toEqual(expected)
  expect(contentOf(await readDatabase(universal))).toEqual(expected)
})

test('among several applications, none is guessed', async () => {
  const { aspnet_Applications, ...unlisted } = membership
  const [first, second] = aspnet_Applications
  const noDefault = { ...membership, aspnet_Applications: [{ ...first, ApplicationName: 'Shop' }, second] }
  await expect(readDatabase(noDefault)).rejects.toThrow('Name one with --tenant: "Shop", "Blog"')
  await expect(readDatabase(unlisted)).rejects.toThrow('aspnet_Roles, row 2  is of a second application')
  await expect(readDatabase(unlisted, { tenant: 'Blog' })).rejects.toThrow('is not an id')

  for (const { users } of [
    await readDatabase(noDefault, { tenant: 'blog' }),
    await readDatabase(unlisted, { tenant: blog }),
  ])
    expect(users.map(({ id }) => id)).toEqual([sub(7), sub(8)])
})

test('a user whose membership is damaged or ambiguous is skipped, never let in', async () => {
  const aspnet_Membership = [
    membershipRow(1),
    membershipRow(1),
    membershipRow(2, { IsApproved: null }),
    membershipRow(3),
    membershipRow(3, { IsLockedOut: true }),
  ]
  const { users, problems } = await readDatabase({ ...membership, aspnet_Membership })
  expect(users.map(({ username }) => username)).toEqual(['Mia'])
  expect(problems).toContain('dropped aspnet_Membership:3 IsApproved is empty')
  expect(problems).toContainEqual(expect.stringContaining('user "locked" has several rows'))
})

test('old tables beside those of Identity, or without the passwords, are reported and not read', async () => {
  const moved = await readDatabase({ ...membership, AspNetUsers: [userRow()] })
  expect([moved.users.map(({ username }) => username), moved.roles]).toEqual([['mia'], []])
  expect(moved.problems).toEqual(
    Array(5).fill(expect.stringContaining("these files have Identity's users too")),
  )

  const half = await readFiles(csvFilesOf({ aspnet_Users: membership.aspnet_Users }))
  expect([half.users, half.problems]).toEqual([
    [],
    [expect.stringContaining('aspnet_Users and aspnet_Membership')],
  ])
})
