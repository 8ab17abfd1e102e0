-- Sends one request over and over, and looks at every answer.
-- Arguments: the method, the body, a text that each good answer holds, and a file of bearer tokens to send in turn.
local threads = {}

function setup(thread)
  table.insert(threads, thread)
end

local function send_in_turn(token_file)
  local requests, last = {}, 0
  for token in io.lines(token_file) do
    wrk.headers["Authorization"] = "Bearer " .. token
    table.insert(requests, wrk.format())
  end
  request = function()
    last = last % #requests + 1
    return requests[last]
  end
end

function init(args)
  wrk.method = args[1]
  if args[2] ~= "" then wrk.body = args[2] end
  expected, good, bad, sample = args[3], 0, 0, ""
  if args[4] ~= "" then send_in_turn(args[4]) end
end

function response(status, _, body)
  if status == 200 and body:find(expected, 1, true) then
    good = good + 1
  else
    bad = bad + 1
    sample = status .. " " .. body:sub(1, 200):gsub("%s+", " ")
  end
end

function done(summary)
  local thread, errors = threads[1], summary.errors
  local lost = errors.connect + errors.read + errors.write + errors.timeout
  print(("result %d %d %d %d %s"):format(
    summary.duration, thread:get("good"), thread:get("bad"), lost, thread:get("sample")))
end
