/** Loads the options at start-up, so that a missing variable stops the server and is named. */
export async function register() {
  if (process.env.NEXT_RUNTIME === 'nodejs') {
    await import('./auth').catch((error) => {
      console.error(error)
      process.exit(1)
    })
  }
}
