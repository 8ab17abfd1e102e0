import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import express from 'express'
import manifest from '../../package.json' with { type: 'json' }
import { folderWith } from './cli.js'

const entry = manifest.exports['./client'].browser

/** Lets a page import `postern/client` with no bundler, from where `servedClient` is mounted. */
export const importMap = `<script type="importmap">${JSON.stringify({
  imports: { jose: '/jose/index.js', 'postern/client': entry.replace('./dist', '') },
})}</script>`

/** An Express app that serves the client's browser entry, compiled afresh. */
export async function servedClient() {
  const built = folderWith()
  const flags = '--ignoreConfig --noCheck --module nodenext --target es2023 --rootDir src'.split(' ')
  const source = entry.replace('dist', 'src').replace(/js$/, 'ts')
  await promisify(execFile)('node_modules/.bin/tsc', [...flags, '--outDir', built, source])
  return express().use(express.static(built)).use('/jose', express.static('node_modules/jose/dist/webapi'))
}
