import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { expect, onTestFinished, test } from 'vitest'
import { builtCli, folderWith } from '../../support/cli.js'
import { password } from '../../support/server.js'

test('a terminal asks twice, and does not show the password', async () => {
  const cwd = folderWith({
    'postern.config.yaml': 'issuer: https://id.example.com\nusers: [{ username: bo }]',
  })
  // `script`, from util-linux, lends the command a terminal.
  const command = `"${process.execPath}" "${builtCli}" user set-password bo`
  const terminal = spawn('script', ['--quiet', '--return', '--command', command, '/dev/null'], { cwd })
  onTestFinished(() => void terminal.kill())
  let shown = ''
  terminal.stdout.on('data', (piece) => {
    shown += piece
    if (/(Password|Once more): $/.test(shown)) terminal.stdin.write(`${password}\r`)
  })
  expect(await once(terminal, 'close')).toEqual([0, null])
  expect(shown).toMatch(/Once more: .*password +set/s)
  expect(shown).not.toContain(password)
})
