import { createInterface } from 'node:readline'
import { Writable } from 'node:stream'
import { SetupError } from '../../server/core/setup-error.js'
import { cleanPassword } from '../../server/core/typed-text.js'

/** This is far above any password limit. It only keeps a wrong redirection from filling the memory. */
const maxInput = 65_536

/** A password is never an argument, because the shell's history and the process list would show it. */
export const readPassword = (): Promise<string> => (process.stdin.isTTY ? askTwice() : readPiped())

async function readPiped(): Promise<string> {
  let input = ''
  for await (const piece of process.stdin.setEncoding('utf8')) {
    input += piece
    if (input.includes('\n') || input.length > maxInput) break
  }
  const [password] = input.split(/\r?\n/, 1)
  if (!password) throw new SetupError('No password was given. Pipe one in, or run this in a terminal.')
  return password
}

async function askTwice(): Promise<string> {
  const unseen = new Writable({ write: (_text, _encoding, done) => done() })
  const terminal = createInterface({ input: process.stdin, output: unseen, terminal: true, historySize: 0 })
  const lines = terminal[Symbol.asyncIterator]()

  async function ask(prompt: string): Promise<string> {
    process.stderr.write(prompt)
    const { done, value } = await lines.next()
    process.stderr.write('\n')
    if (done) throw new SetupError('Cancelled. Nothing was changed.')
    return value
  }

  try {
    const password = await ask('Password: ')
    if (cleanPassword(password) !== cleanPassword(await ask('Once more: ')))
      throw new SetupError('The two differ. Nothing was changed.')
    return password
  } finally {
    terminal.close()
  }
}
