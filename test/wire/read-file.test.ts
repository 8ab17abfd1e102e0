import { join } from 'node:path'
import { apiKey, sharedSecret } from 'postern/client'
import { expect, test } from 'vitest'
import { folderWith } from '../support/cli.js'

const secret = 'Zk3+9vQ1mT7pXw2LrB8nYc5HdJ0sAe6U4oGiKf/MqNw='

test.each([
  ['from Windows PowerShell', Buffer.from(`\uFEFF${secret}\r\n`, 'utf16le')],
  ['with carriage returns alone', `${secret}\r`],
])('a secret file %s gives its secret', async (_, content) => {
  const file = join(folderWith({ content }), 'content')
  for (const credential of [apiKey({ key: { file } }), sharedSecret({ secret: { file } })])
    expect(Object.values((await credential.prove({})).headers)).toEqual([secret])
})

test('a file that is past the limit is refused, and the limit is named', () => {
  const file = join(folderWith({ content: Buffer.alloc(2 ** 24 + 1) }), 'content')
  expect(() => apiKey({ key: { file } })).toThrow('is larger than the limit of 16 MB')
})
