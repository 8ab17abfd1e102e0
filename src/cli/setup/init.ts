import { mkdir, writeFile } from 'node:fs/promises'
import { dirname, isAbsolute, join } from 'node:path'
import { type Command, InvalidArgumentError } from 'commander'
import { configFilesIn } from '../../server/config/find.js'
import { SetupError } from '../../server/core/setup-error.js'
import { helpText } from '../core/help.js'
import type { ConfigOption } from '../core/options.js'
import { starterConfig } from './starter-config.js'

const defaultName = 'postern.config.yaml'

export function addInit(program: Command) {
  program
    .command('init')
    .description(
      helpText(
        'write a starter config with fresh secrets',
        `The config has an API, a service client, a browser client and the user admin, and only its owner can
        read the file. An existing config is never overwritten. The command prints a curl line that gets a
        token.`,
      ),
    )
    .argument('[dir]', 'the folder to write it in, which is made if it is missing', '.')
    .option('-c, --config <file>', `the file to write (default: ${defaultName})`, yamlName)
    .action(init)
}

function yamlName(name: string) {
  if (/\.ya?ml$/i.test(name)) return name
  throw new InvalidArgumentError('The starter config is YAML, so its name must end in .yaml.')
}

async function init(folder: string, { config }: ConfigOption) {
  const [existing] = config === undefined ? configFilesIn(folder) : []
  if (existing) throw alreadyExists(existing)

  const file = config && isAbsolute(config) ? config : join(folder, config ?? defaultName)
  const { text, curl, signInPage } = starterConfig()
  await createPrivateFile(file, text)

  const postern = process.env.npm_command === 'exec' ? 'npx postern' : 'postern'
  console.log(`Wrote ${file}. It holds secrets, so keep it and data/ out of version control.

Start the server:
  ${postern} serve${file === defaultName ? '' : ` --config ${shellWord(file)}`}

Get a token as the service "orders":
  ${curl}

Sign in as "admin", with the password in the file:
  ${signInPage}`)
}

async function createPrivateFile(file: string, text: string) {
  const failed = ({ code }: NodeJS.ErrnoException) =>
    new SetupError(`Cannot write ${file} (${code}). Name a folder that you may write in`)
  await mkdir(dirname(file), { recursive: true }).catch((error) => {
    throw failed(error)
  })
  await writeFile(file, text, { flag: 'wx', mode: 0o600 }).catch((error) => {
    throw error.code === 'EEXIST' ? alreadyExists(file) : failed(error)
  })
}

const alreadyExists = (file: string) =>
  new SetupError(`${file} already exists, and was left as it is. Remove it, or name another folder`)

const shellWord = (text: string) => (/^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`)
