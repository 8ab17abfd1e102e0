import { startPostgres } from './postgres.js'

/** One PostgreSQL for a whole run; tests find it with `inject('postgresUrl')`. */
export default async function setup(project) {
  const { url, stop } = await startPostgres()
  project.provide('postgresUrl', url)
  return stop
}
