# Writes the R files in this folder: Rscript write.R
frame <- data.frame(
  mass = c(0.1, NA, Inf),
  count = c(1L, NA, 3L),
  alive = c(TRUE, NA, FALSE),
  site = c("Z\u00fcrich", NA, "NA"),
  kind = factor(c("b", NA, "a")),
  day = as.Date(c("2024-01-31", NA, "1969-12-31")),
  n = 1:3,
  label = as.character(1:3),
  row.names = c("g1", "g2", "g3")
)
saveRDS(frame, "frame.rds")

scores <- data.frame(x = c(1.5, 2.5))
grid <- matrix(1:4, 2)
results <- list(fit = scores, steps = 3)
double <- function(x) 2 * x
save(results, scores, double, grid, file = "workspace.RData", compress = "xz")

saveRDS(c(1, 2), "vector.rds")
saveRDS(scores, "ascii.rds", ascii = TRUE)
saveRDS(structure(list(x = 1:1e9), class = "data.frame", row.names = c(NA, -1e9L)), "billion_rows.rds")
size <- factor(c("large", NA, "small"), c("small", "middling", "large"), ordered = TRUE)
saveRDS(data.frame(size), "ordered.rds")
