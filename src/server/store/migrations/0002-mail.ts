export const mail = ''
