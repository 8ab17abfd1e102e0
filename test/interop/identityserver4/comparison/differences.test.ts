import { expect, test } from 'vitest'
import { covers, differencesBetween, listedDifferences } from './differences.js'

const listed = listedDifferences(`
## Everywhere

- access token \`gid\`, \`cver\`: absent → present. They serve revocation.

## Userinfo

- **one;
  two**: \`200\` → \`401\`. It is stricter.
`)

const answer = (outcome, facts = {}) => ({ outcome, facts })

test.each([
  [0, 'Userinfo', 'two', answer('200', { a: '1' }), answer('401')],
  [0, 'Devices', 'three', answer('200'), answer('200', { 'access token cver': '1' })],
  [1, 'Userinfo', 'three', answer('200'), answer('401')],
  [1, 'Devices', 'one', answer('200'), answer('401')],
  [1, 'Userinfo', 'one', answer('200'), answer('500')],
  [1, 'Userinfo', 'one', answer('401'), answer('200')],
  [1, 'Userinfo', 'one', answer('200', { 'access token gid': '1' }), answer('200')],
  [
    1,
    'Userinfo',
    'one',
    answer('200', { 'access token gid': '1' }),
    answer('200', { 'access token gid': '2' }),
  ],
  [
    1,
    'Userinfo',
    'one',
    { ...answer('invalid_request'), recipient: 'the error page' },
    { ...answer('invalid_request'), recipient: 'the app' },
  ],
])('an item excuses only what it says: %i left in %s, request %s', (left, topic, request, theirs, ours) => {
  const found = differencesBetween(theirs, ours).map((each) => ({ topic, request, ...each }))
  expect(found).toHaveLength(1)
  expect(found.filter((each) => !listed.some((row) => covers(row, each)))).toHaveLength(left)
})

test('each request and each name in an item is a claim of its own, which can be found to be gone', () => {
  expect(listed.map(({ request, what }) => `${request}: ${what}`)).toEqual([
    'any: access token gid',
    'any: access token cver',
    'one: answer',
    'two: answer',
  ])
})

test('an item in the wrong form is not passed over', () => {
  expect(() => listedDifferences('## Userinfo\n- **one**: 200 → 401')).toThrow('cannot be read')
})
