import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { folderWith, postern } from '../../support/cli.js'

test.each([
  ['init', 2, '--trust-domain'],
  ['issue orders --expires soon', 2, 'Expected a time'],
  ['renew orders --watch', 2, 'takes no names'],
  [
    'renew --watch --config etc/postern.config.yaml',
    1,
    /^There is no CA in \S+etc.ca\. Run "postern ca init".*\n$/,
  ],
])('"ca %s" exits %i and says why', async (line, code, advice) => {
  const cwd = folderWith()
  expect(await postern(['ca', ...line.split(' ')], { cwd })).toEqual({
    code,
    stdout: '',
    stderr: expect.stringMatching(advice),
  })
  expect(readdirSync(cwd)).toEqual([])
})
