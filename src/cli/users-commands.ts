import type { Command } from 'commander'

const load = (): Promise<typeof import('./users.ts')> => import('./users.ts')
const loadAccess = (): Promise<typeof import('./users-access.ts')> => import('./users-access.ts')
const USER = "a username, an address, or an id such as 42 or '#42'"

function takingPassword(command: Command): Command {
  return command.option(
    '--password <text>',
    'the password, which others on this machine can see; without this it is asked for, or read from standard input',
  )
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value]
}

function takingAccess(command: Command): Command {
  return command
    .option('--staff', 'the admin console')
    .option('--superuser', 'the admin console, with every permission')
    .option('--group <name>', 'a group; may be repeated', collect)
    .option('--permission <name>', 'a permission, such as auth.change_user; may be repeated', collect)
}

export function addUserCommands(users: Command): void {
  addAccountCommands(users)
  addAccessCommands(users)
  addGroupCommands(users.command('groups').description('manage groups'))
}

function addAccountCommands(users: Command): void {
  takingAccess(takingPassword(users.command('create')))
    .description('make an account')
    .argument('[name]', 'its address or its username')
    .option('--email <address>', 'its primary address')
    .option('--username <name>', 'without this, one is made up if the site has usernames')
    .option('--phone <number>', 'its number, which starts unverified')
    .option('--first-name <name>', "the user's first name")
    .option('--last-name <name>', "the user's last name")
    .option('--no-password', 'give it no password')
    .option('--unverified', 'do not vouch for the address')
    .option('--type <name>', 'one of ACCOUNT_USER_TYPES')
    .action(async (name, options) => (await load()).createUser(name, options))
  users
    .command('list')
    .description('list the accounts, one a line')
    .option('--json', 'as JSON Lines')
    .action(async (options) => (await load()).listUsers(options))
  takingPassword(users.command('set-password'))
    .description("replace a password, and end the user's sessions")
    .argument('<user>', USER)
    .action(async (name, options) => (await load()).setPassword(name, options))
  users
    .command('deactivate')
    .description("end the user's sessions, and refuse their logins")
    .argument('<user>', USER)
    .action(async (name) => (await load()).changeUser(name, 'deactivate'))
  users
    .command('activate')
    .description('let a deactivated user in again')
    .argument('<user>', USER)
    .action(async (name) => (await load()).changeUser(name, 'activate'))
  users
    .command('unlock')
    .description("forgive the user's wrong passwords and second factors")
    .argument('<user>', USER)
    .action(async (name) => (await load()).changeUser(name, 'unlock'))
  users
    .command('reset-mfa')
    .description("remove the user's second factors and passkeys, and end their sessions")
    .argument('<user>', USER)
    .action(async (name) => (await load()).resetMfa(name))
  users
    .command('end-sessions')
    .description('log one user out everywhere, or all users')
    .argument('[user]', USER)
    .option('--all', 'everyone')
    .action(async (name, options) => (await load()).endSessions(name, options))
  users
    .command('delete')
    .description('delete an account for good')
    .argument('<user>', USER)
    .option('--yes', 'without this, it only says whom it would delete')
    .action(async (name, options) => (await load()).deleteUser(name, options))
  users
    .command('export')
    .description('write all accounts to standard output, as CSV')
    .action(async () => (await load()).exportUsers())
}

function addAccessCommands(users: Command): void {
  takingAccess(users.command('grant'))
    .description('give a user more; with no option, show what they hold')
    .argument('<user>', USER)
    .action(async (name, options) => (await loadAccess()).changeAccess(name, 'grant', options))
  takingAccess(users.command('revoke'))
    .description('take from a user what was granted')
    .argument('<user>', USER)
    .action(async (name, options) => (await loadAccess()).changeAccess(name, 'revoke', options))
  users
    .command('invite')
    .description('mail an invitation to sign up')
    .argument('<address>')
    .option('--type <name>', 'one of ACCOUNT_USER_TYPES')
    .option('--group <name>', 'a group to join; may be repeated', collect)
    .option('--data <json>', 'an object for your hooks; a key that names a custom field sets it')
    .option('--expire-days <days>', 'instead of ACCOUNT_INVITATION_EXPIRE_DAYS', Number)
    .option('--revoke', 'revoke the open invitation to this address instead')
    .action(async (email, options) => (await loadAccess()).invite(email, options))
}

function addGroupCommands(groups: Command): void {
  groups
    .command('list')
    .description('list the groups with their permissions')
    .action(async () => (await loadAccess()).listGroups())
  groups
    .command('create')
    .description('make a group')
    .argument('<name>')
    .argument('[permissions...]')
    .action(async (name, permissions) => (await loadAccess()).createGroup(name, permissions))
  for (const [change, description] of [
    ['grant', 'add permissions to a group'],
    ['revoke', 'take permissions from a group'],
  ] as const) {
    groups
      .command(change)
      .description(description)
      .argument('<name>')
      .argument('<permissions...>')
      .action(async (name, permissions) => (await loadAccess()).changeGroup(name, change, permissions))
  }
  groups
    .command('delete')
    .description('delete a group; its members stay')
    .argument('<name>')
    .action(async (name) => (await loadAccess()).deleteGroup(name))
}
