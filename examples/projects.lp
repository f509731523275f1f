\ Choose projects and hire contractors. Some pairs of projects are worth more together.
Maximize
 value: 90 billing + 60 search + 75 mobile + 40 audit + 55 analytics + 35 docs - 12 contractors
   + [ 60 search * analytics + 50 mobile * billing + 20 docs * search ] / 2
Subject To
 budget: 40 billing + 25 search + 35 mobile + 15 audit + 30 analytics + 10 docs + 5 contractors <= 125
 staff: 4 billing + 3 search + 4 mobile + audit + 2 analytics + docs - contractors <= 9
 billing_needs_audit: billing - audit <= 0
Bounds
 0 <= contractors <= 5
General
 contractors
Binary
 billing search mobile audit analytics docs
End
